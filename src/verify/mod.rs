//! The library side of `opportune verify`.
