//! The Gibbs update of growth curves.

use super::censored::add_visit;
use super::subject::{SCALARS, Subject};
use super::visits::Variables;
use super::{Growth, Variances};
use crate::components::{Family, Gibbs, Notes};
use crate::data::{Data, Members, Summary};
use crate::numeric::random::{Rng, gamma};
use crate::numeric::small::factor_of;
use crate::numeric::wishart;
use std::borrow::Cow;

impl Growth {
    /// A subject's `row` of variables, with a draw in place of each censored response.
    fn completed<'r>(
        &self,
        subject: &mut Subject,
        row: &'r [f64],
        rng: &mut Rng,
    ) -> Cow<'r, [f64]> {
        if !Variables::of(row, self).has_censored_visits() {
            return row.into();
        }
        subject.load_uncensored(row);
        let (values, mut row) = (subject.draw_censored(rng), row.to_vec());
        row[self.size() + Variables::NUMBER] = -1.0;
        for (visit, value) in subject.censored.iter().zip(values) {
            let change = [0.0, value - visit.limit, value * value - visit.limit * visit.limit];
            add_visit(visit.terms, change, &mut row[self.size() + Variables::PRODUCTS..]);
        }
        row.into()
    }
}

impl Gibbs for Growth {
    fn draw(&self, groups: &[Summary], parameters: &mut [f64], rng: &mut Rng, _: &mut Vec<f64>) {
        let size = self.size();
        let Some(Variances { errors: [shape, scale], freedom, matrix, tilt }) =
            self.variances(groups, |group| group.drawn.get(size..))
        else {
            return;
        };
        let (all, shared) = parameters.split_at_mut(groups.len() * size);
        for (own, group) in all.chunks_exact_mut(size).zip(groups) {
            if group.count == 0.0 {
                own.copy_from_slice(&self.prior.draw_from_prior(rng));
            } else {
                own.copy_from_slice(&group.drawn[..size]);
            }
        }
        shared[0] = scale / gamma(rng, shape);
        let (factor, mut root, mut work) =
            (factor_of(&matrix, self.effects()), matrix.clone(), matrix.clone());
        wishart::draw(&factor, freedom, [&mut shared[1..], &mut root, &mut work], rng);
        tilt.inspect(|tilt| tilt.draw(freedom, &matrix, &mut shared[1..], rng));
    }

    /// Draws any censored responses, the latent values and β with the effects integrated out, and
    /// then the effects.
    fn draw_latent(
        &self,
        data: &Data,
        members: &Members,
        own: [&[f64]; 2],
        _: &Notes,
        rng: &mut Rng,
        group: &mut Summary,
    ) -> bool {
        group.set_count(members.size());
        group.terms = vec![0.0; self.prior.terms()];
        let (mut subject, mut rows) = (Subject::new(self, own), Vec::new());
        let mut sums = vec![0.0; SCALARS + self.scale.len()];
        for (row, _) in members.each() {
            let row = self.completed(&mut subject, data.row(row), rng);
            subject.load(&row);
            let (log, expected) = subject.weigh();
            let latent = subject.draw(expected, rng);
            subject.add_quadratic(1.0, (log, latent), &mut group.terms);
            subject.expect_effects(latent);
            subject.add_sums(1.0, latent, &mut sums);
            rows.push((row, latent));
        }
        // The rough evidence of an allocation reads these.
        group.terms.extend(&sums);
        let drawn = self.prior.posterior(&group.terms, own[0]).draw(1.0, rng);
        let mut subject = Subject::new(self, [&drawn, own[1]]);
        sums.fill(0.0);
        for (row, latent) in rows {
            subject.load(&row);
            subject.draw_effects(latent, rng);
            subject.add_sums(1.0, latent, &mut sums);
        }
        group.drawn = [drawn, sums].concat();
        true
    }
}
