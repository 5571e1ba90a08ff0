//! The evidence from tours where they are hardest, against the exact evidence of ten counts.

use super::analysis::Analysis;
use super::modes::{Search, survey};
use super::{Plan, Request, Source, compare};
use crate::chart::Block;
use crate::components::{Family, Poisson};
use crate::data::{Data, Moments, Summary};
use crate::mixing::Mixing;
use crate::mixture::Mixture;
use crate::numeric::random::Seed;
use crate::{Control, Support};
use std::sync::Arc;

/// A family that hides its Gibbs update.
struct ScoreOnly(Poisson);

impl Family for ScoreOnly {
    fn size(&self) -> usize {
        self.0.size()
    }

    fn supports(&self) -> Vec<Support> {
        self.0.supports()
    }

    fn moments(&self) -> Moments {
        self.0.moments()
    }

    fn log_prior(&self, parameters: &[f64], scratch: &mut Vec<f64>) -> f64 {
        self.0.log_prior(parameters, scratch)
    }

    fn log_density(
        &self,
        data: &Data,
        own: &[f64],
        shared: &[f64],
        offset: f64,
        out: &mut [f64],
        scratch: &mut Vec<f64>,
    ) {
        self.0.log_density(data, own, shared, offset, out, scratch);
    }

    fn maximise(&self, groups: &[Summary], parameters: &mut [f64], scratch: &mut Vec<f64>) {
        self.0.maximise(groups, parameters, scratch);
    }

    fn score(
        &self,
        groups: &[Summary],
        parameters: &[f64],
        out: &mut [f64],
        scratch: &mut Vec<f64>,
    ) {
        self.0.score(groups, parameters, out, scratch);
    }

    fn chart(&self, centre: &[f64]) -> Vec<Box<dyn Block>> {
        self.0.chart(centre)
    }

    fn log_marginal(&self, group: &Summary, scratch: &mut Vec<f64>) -> Option<f64> {
        self.0.log_marginal(group, scratch)
    }
}

/// Three components for ten counts, under a `family` that encodes them as a Poisson one does.
fn ten_counts(family: impl Family + 'static, control: &Control) -> Mixture<'_> {
    let mut variables = Vec::new();
    for count in [1.0, 0.0, 3.0, 2.0, 6.0, 4.0, 9.0, 12.0, 7.0, 2.0] {
        Poisson { shape: 2.0, rate: 0.3 }.encode(&[count], &mut variables);
    }
    let data = Data::new(variables, 10).into();
    Mixture::new(Arc::new(family), data, 3, Mixing::Dirichlet(2.0), control)
}

#[test]
fn a_guess_under_which_no_tour_starts_is_given_up() {
    let control = Control::default();
    let mixture = ten_counts(Poisson { shape: 2.0, rate: 0.3 }, &control);
    let mut searches = [Search::new(&mixture, 1.0, Seed(1))];
    survey(&mut searches, 3, true).unwrap();
    let [search] = searches;
    let mut analysis = Analysis::new(search, 0.1, Seed(2));
    analysis.prepare(3).unwrap();
    let level = &mut analysis.levels[2];
    (level.importance, level.steps, level.logml) = (Default::default(), 1.0, 100.0);
    for _ in 0..4 {
        analysis.tour(vec![0.0, 0.0, 2000.0], 2).unwrap();
    }
    let (found, exact) = (analysis.judge(3), mixture.exact_evidence().unwrap());
    assert!((found.logml - exact).abs() < 4.0 * found.error, "{} against {exact}", found.logml);
}

#[test]
fn a_family_with_no_gibbs_update_gets_its_exact_evidence_from_hamiltonian_tours() {
    let control = Control::default();
    let mixture = ten_counts(ScoreOnly(Poisson { shape: 2.0, rate: 0.3 }), &control);
    let request = Request {
        plans: vec![Plan { sizes: vec![2, 3], starts: Vec::new(), split_merge: false }],
        error: 0.03,
        every_size: true,
        every_model: true,
        search_effort: 1.0,
        chains: 2,
        seed: 8,
    };
    let candidates = compare(std::slice::from_ref(&mixture), &request).unwrap();
    assert_eq!(candidates.len(), 2);
    for candidate in candidates {
        let (found, exact) =
            (candidate.judgement, mixture.resized(candidate.size).exact_evidence().unwrap());
        assert_eq!((found.source, found.finding), (Source::Chain, None));
        assert!(
            found.error < 0.06 && (found.logml - exact).abs() < 4.0 * found.error,
            "{} against {exact}",
            found.logml
        );
    }
}
