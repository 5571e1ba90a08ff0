//! The truncation set B: its ellipsoid, its level and its volume.

pub mod covariance;
pub mod ellipsoid;
pub mod hpd;
pub mod truncation;
pub mod volume;
