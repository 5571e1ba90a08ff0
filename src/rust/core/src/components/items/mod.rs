//! Families for the answers to categorical items.

mod latent_class;

pub use latent_class::LatentClass;
