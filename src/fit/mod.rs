//! The library side of `opportune fit`.
