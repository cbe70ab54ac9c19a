//! The library side of `opportune simulate`.
