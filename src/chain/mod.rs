//! The library side of `opportune chain`.
