//! The Gibbs update of growth curves.

use super::Growth;
use super::censored::add_visit;
use super::subject::{Latent, SCALARS, Subject};
use super::variances::Totals;
use super::visits::Variables;
use crate::components::{Family, Gibbs, Notes};
use crate::data::{Data, Members, Summary};
use crate::numeric::random::Rng;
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
        row[self.prior.own + Variables::NUMBER] = -1.0;
        for (visit, value) in subject.censored.iter().zip(values) {
            let change = [0.0, value - visit.limit, value * value - visit.limit * visit.limit];
            add_visit(visit.terms, change, &mut row[self.prior.own + Variables::PRODUCTS..]);
        }
        row.into()
    }

    /// Turns to a subject, and adds its `quadratic` given a draw of its censored responses and its
    /// latent values. Returns its completed row and those values.
    fn draw_subject<'r>(
        &self,
        subject: &mut Subject,
        row: &'r [f64],
        quadratic: &mut [f64],
        rng: &mut Rng,
    ) -> (Cow<'r, [f64]>, Latent) {
        let row = self.completed(subject, row, rng);
        subject.load(&row);
        let (log, expected) = subject.weigh();
        let latent = subject.draw(expected, rng);
        subject.add_quadratic(1.0, (log, latent), quadratic);
        (row, latent)
    }
}

impl Gibbs for Growth {
    fn draw(&self, groups: &[Summary], parameters: &mut [f64], rng: &mut Rng, _: &mut Vec<f64>) {
        let Some(totals) = Totals::new(groups, |group| group.drawn.get(self.prior.own..)) else {
            return;
        };
        let (all, shared) = parameters.split_at_mut(groups.len() * self.size());
        for (own, group) in all.chunks_exact_mut(self.size()).zip(groups) {
            if group.count == 0.0 {
                self.prior.draw_from_prior(own, shared, rng);
            } else {
                own[..self.prior.own].copy_from_slice(&group.drawn[..self.prior.own]);
            }
        }
        self.draw_variances(&totals, parameters, rng);
    }

    /// If some coefficients are common, draws them all with the effects integrated out.
    fn draw_jointly(
        &self,
        data: &Data,
        members: &[Members],
        parameters: &mut [f64],
        rng: &mut Rng,
    ) {
        for pool in self.prior.pools(members.len(), self.size()).filter(|_| self.prior.common() > 0)
        {
            let of_class = |(g, members): (usize, &Members)| {
                let mut subject = Subject::new(self, self.own(g, parameters));
                let mut quadratic = vec![0.0; self.prior.terms()];
                for (row, _) in members.each() {
                    self.draw_subject(&mut subject, data.row(row), &mut quadratic, rng);
                }
                quadratic
            };
            let quadratics = Vec::from_iter(members.iter().enumerate().map(of_class));
            let fit = |g: usize, _: &[f64]| quadratics[g].clone().into();
            let posterior = self.prior.posterior(&pool, pool.gather(parameters), fit);
            pool.scatter(&posterior.draw(1.0, rng), parameters);
        }
    }

    /// Draws any censored responses, the latent values and the component's own coefficients with
    /// the effects integrated out, and then the effects.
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
            let (row, latent) =
                self.draw_subject(&mut subject, data.row(row), &mut group.terms, rng);
            subject.expect_effects(latent);
            subject.add_sums(1.0, latent, &mut sums);
            rows.push((row, latent));
        }
        // The rough evidence of an allocation reads these.
        group.terms.extend(&sums);
        let drawn = self.prior.own_posterior(&group.terms, &self.prior.line(own)).draw(1.0, rng);
        let component = [&drawn, &own[0][drawn.len()..]].concat();
        let mut subject = Subject::new(self, [&component, own[1]]);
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
