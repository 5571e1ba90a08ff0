//! The summary of a group, with the expectation or a draw of its rows' latent values.

use super::Flexible;
use super::density::{Chosen, GapRow, Rows};
use crate::data::{Data, Gap, Members, Summary};
use crate::numeric::random::{Rng, binomial, normals, uniform};
use crate::numeric::simd::{vectorised, wide_dot, wide_sum};
use crate::numeric::small::unwhiten;

/// Censored values are drawn until they lie past their limits. After this many tries, which next to
/// no member of a component needs, they get their mean.
const MOST_TRIES: usize = 2000;

impl Flexible {
    /// [`Family::summarise`](crate::components::Family::summarise).
    pub(super) fn expect(
        &self,
        data: &Data,
        weights: &[f64],
        own: [&[f64]; 2],
        group: &mut Summary,
        scratch: &mut Vec<f64>,
    ) {
        let (mut completed, mut covariances) = (Vec::new(), Vec::<f64>::new());
        let Rows { mut logs, mut regular, mut scales } = self.rows(
            data,
            Chosen { rows: None, wants_covariances: true },
            own,
            scratch,
            |found| {
                found.complete(&found.after.mean, &mut completed);
                covariances.extend(&found.after.covariance);
            },
        );
        let totals = vectorised(
            #[inline(always)]
            || {
                for (((regular, scale), log), weight) in
                    regular.iter_mut().zip(&mut scales).zip(&mut logs).zip(weights)
                {
                    // Far smaller weights would make slow subnormal products.
                    *regular = if *regular < 1e-100 { 0.0 } else { *regular * weight };
                    *scale *= *regular;
                    *log = if *weight > 0.0 { *log } else { 0.0 };
                }
                (wide_sum(weights), wide_sum(&regular), wide_dot(weights, &logs))
            },
        );
        let with_gaps = data.gaps.iter().flat_map(|gap| &gap.rows);
        let masses = Vec::from_iter(with_gaps.map(|&row| std::mem::take(&mut scales[row])));
        group.fill_weighted(data, &scales, scratch);
        completed
            .chunks_exact(data.variables)
            .zip(masses)
            .for_each(|(row, mass)| group.add_mass(row, mass));
        (group.count, group.regular, group.log_likelihood) = totals;

        let (mut unseen, mut entries) = (vec![0.0; self.order.pow(2)], covariances.into_iter());
        for Gap { variables, rows } in data.gaps.iter() {
            for &row in rows {
                let places = variables
                    .iter()
                    .flat_map(|i| variables.iter().map(move |j| i * self.order + j));
                places.zip(&mut entries).for_each(|(at, entry)| unseen[at] += regular[row] * entry);
            }
        }
        group.add_products(|i, j| unseen[i * self.order + j]);
    }

    /// Writes a draw of a row's hidden values, and returns one of its scale.
    fn draw_hidden(&self, found: &GapRow, rng: &mut Rng, hidden: &mut [f64]) -> f64 {
        let GapRow { values, gap, tails, factor, before, after, .. } = found;
        let is_past = |(&j, x): (&usize, &f64)| {
            self.encoding.bound(values, j).is_none_or(|(limit, sign)| sign * (limit - x) >= 0.0)
        };
        let attempt = |_| {
            let scale = tails.draw(before.scale, 1.0, rng);
            let spread = 1.0 / scale.sqrt();
            normals(rng, hidden);
            unwhiten(factor, hidden);
            hidden.iter_mut().zip(&before.mean).for_each(|(x, mean)| *x = mean + *x * spread);
            gap.variables.iter().zip(&*hidden).all(is_past).then_some(scale)
        };
        (0..MOST_TRIES).find_map(attempt).unwrap_or_else(|| {
            hidden.copy_from_slice(&after.mean);
            after.scale
        })
    }

    /// [`Gibbs::draw_latent`](crate::components::Gibbs::draw_latent). Rows with gaps have no
    /// copies.
    pub(super) fn draw_group(
        &self,
        data: &Data,
        members: &Members,
        own: [&[f64]; 2],
        rng: &mut Rng,
        group: &mut Summary,
    ) {
        // The members with gaps: each one's position and scale, and their completed rows.
        let (mut drawn, mut completed, mut hidden) = (Vec::new(), Vec::new(), Vec::new());
        let rows = self.rows(
            data,
            Chosen { rows: Some(&members.rows), wants_covariances: false },
            own,
            &mut Vec::new(),
            |found| {
                hidden.resize(found.gap.variables.len(), 0.0);
                drawn.push((found.at, self.draw_hidden(&found, rng, &mut hidden)));
                found.complete(&hidden, &mut completed);
            },
        );
        let regular_copies = |((_, copies), &chance): ((usize, f64), &f64)| match chance {
            1.0 => copies,
            _ if copies == 1.0 => f64::from(uniform(rng) < chance),
            _ => binomial(rng, copies, chance),
        };
        let mut kept = Vec::from_iter(members.each().zip(&rows.regular).map(regular_copies));
        let regular = kept.iter().sum();
        drawn.iter_mut().for_each(|(at, scale)| *scale *= std::mem::take(&mut kept[*at]));
        let mass = |(&kept, &scale): (&f64, &f64)| self.tails[self.order].draw(scale, kept, rng);
        let copies = kept.iter().zip(&rows.scales).map(mass).collect();
        group.fill(data, &Members { rows: members.rows.clone(), copies });
        for (row, &(_, scale)) in completed.chunks_exact(data.variables).zip(&drawn) {
            group.add_mass(row, scale);
        }
        (group.count, group.regular) = (members.size(), regular);
        group.log_likelihood =
            members.each().zip(rows.logs).map(|((_, copies), log)| copies * log).sum();
    }
}
