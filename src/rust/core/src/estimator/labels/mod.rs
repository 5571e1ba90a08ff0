//! Undoing label switching on the parameters, so that one ellipsoid can fit the draws.

pub mod align;
pub mod slots;
