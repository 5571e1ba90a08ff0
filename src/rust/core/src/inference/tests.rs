//! The parts that inference relies on, for every family and mixing.

use super::examples::measurements::flexible_at;
use super::examples::regressions::flexible_regression;
use super::examples::{Example, examples};
use crate::Control;
use crate::chart::{At, Block};
use crate::components::*;
use crate::data::Data;
use crate::inference::Chain;
use crate::mixing::{Logit, Markov, Mixing, Units};
use crate::mixture::Mixture;
use crate::numeric::random::{Seed, normal};
use faer::Mat;
use std::sync::Arc;

/// Calls `check` with mixtures of three components on whole numbers from 1 to 4, a draw of
/// each, and the slack of its score.
fn for_every_mixture(rows: usize, check: impl Fn(&Mixture, &[f64], f64)) {
    let control = Control::default();
    let previous = Vec::from_iter((0..rows).map(|row| (row % 10 > 0).then(|| row - 1)));
    let markov = |learns| Mixing::Markov(Arc::new(Markov::new(3.0, 0.7, learns, previous.clone())));
    let units = |logit| {
        Mixing::Units(Arc::new(Units::new(
            Vec::from_iter((0..rows).map(|row| row / 2)),
            2.5,
            logit,
        )))
    };
    let design = [vec![1.0; rows / 2], (0..rows / 2).map(|unit| (unit as f64).sin()).collect()];
    let logit = units(Some(Logit::new(&design.concat(), vec![0.5, 2.0])));
    let linked = [markov(false), markov(true), units(None), logit];
    for Example { family, observe, has_gaps, slack } in examples() {
        let (mut rng, mut variables) = (Seed(5).rng(), Vec::new());
        for row in 0..rows {
            let mut observation = observe(&mut rng);
            if has_gaps && row % 7 == 3 {
                let columns = observation.len();
                observation[row % columns] = f64::NAN;
            }
            family.encode(&observation, &mut variables);
        }
        let data = family.transform(Data::new(variables, rows).into());
        let family: Arc<dyn Family> = family.into();
        for mixing in [Mixing::Equal, Mixing::Dirichlet(2.5)].into_iter().chain(linked.clone()) {
            let mixture = Mixture::new(family.clone(), data.clone(), 3, mixing, &control);
            let mut chain = Chain::new(
                &mixture,
                &Vec::from_iter((0..rows).map(|row| (row % 3) as u8)),
                Seed(6),
            );
            chain.sweep().unwrap();
            check(&mixture, &mixture.values(&chain.state), slack);
        }
    }
}

/// A place near the centre of the chart around some values.
fn place_near(chart: &dyn Block, values: &[f64]) -> Vec<f64> {
    let (mut place, mut rng) = (vec![0.0; chart.size()], Seed(7).rng());
    chart.locate(values, &mut place, &mut Vec::new());
    place.iter().map(|x| x + 0.1 * normal(&mut rng)).collect()
}

fn nudged(place: &[f64], j: usize, step: f64) -> Vec<f64> {
    place.iter().enumerate().map(|(i, x)| if i == j { x + step } else { *x }).collect()
}

#[test]
fn scores_are_the_slopes_of_the_log_posterior() {
    // The larger data are worked on in parts.
    for rows in [30, 1100] {
        for_every_mixture(rows, |mixture, centre, slack| {
            let (chart, mut values) = (mixture.chart(centre), centre.to_vec());
            let density = |place: &[f64]| {
                let mut values = centre.to_vec();
                let jacobian = chart.values(place, &mut values, &mut Vec::new());
                let mut state = mixture.state_at(&values);
                mixture.tabulate(&mut state);
                mixture.log_joint(&mut state) + jacobian
            };
            let place = place_near(&chart, centre);
            let jacobian = chart.values(&place, &mut values, &mut Vec::new());
            let (mut score, mut gradient) = (values.clone(), place.clone());
            let value = mixture.score(&mut mixture.state_at(&values), &mut score);
            assert!((value + jacobian - density(&place)).abs() < 1e-8);
            chart.pull_back(
                At { place: &place, values: &values },
                &score,
                &mut gradient,
                &mut Vec::new(),
            );
            let steepest = gradient.iter().fold(0.0, |top: f64, slope| top.max(slope.abs()));
            for (j, slope) in gradient.iter().enumerate() {
                let rise = density(&nudged(&place, j, 1e-4)) - density(&nudged(&place, j, -1e-4));
                let allowed = 1e-3 * (1.0 + slope.abs()) + slack * steepest;
                assert!((rise / 2e-4 - slope).abs() < allowed, "{j}: {slope}");
            }
        });
    }
}

#[test]
fn charts_go_both_ways_and_have_the_numerical_jacobian() {
    for_every_mixture(30, |mixture, centre, _| {
        let (chart, layout) = (mixture.chart(centre), mixture.layout());
        assert_eq!(chart.size(), layout.dimension());
        // The estimator's coordinates, whose own Jacobian is tested elsewhere, name the free
        // values.
        let free = layout.free_without(2);
        let coordinates = |place: &[f64]| {
            let (mut values, mut point) = (centre.to_vec(), vec![0.0; mixture.width()]);
            chart.values(place, &mut values, &mut Vec::new());
            mixture.store(&mixture.state_at(&values), &mut point);
            let mut all = vec![0.0; layout.width()];
            let jacobian = layout.unconstrain(&point, &mut all, &mut point.clone()).unwrap();
            (Vec::from_iter(free.iter().map(|&j| all[j])), jacobian)
        };
        let place = place_near(&chart, centre);
        let (mut values, mut back) = (centre.to_vec(), place.clone());
        let jacobian = chart.values(&place, &mut values, &mut Vec::new());
        assert!((chart.locate(&values, &mut back, &mut Vec::new()) - jacobian).abs() < 1e-7);
        assert!(place.iter().zip(back).all(|(a, b)| (a - b).abs() < 1e-7));

        let column = |j: usize| [1e-4, -1e-4].map(|step| coordinates(&nudged(&place, j, step)).0);
        let columns = Vec::from_iter((0..free.len()).map(column));
        let slopes = Mat::from_fn(free.len(), free.len(), |i, j| {
            (columns[j][0][i] - columns[j][1][i]) / 2e-4
        });
        let expected = slopes.determinant().abs().ln() + coordinates(&place).1;
        assert!((jacobian - expected).abs() < 1e-3, "{jacobian} against {expected}");
    });
}

#[test]
fn carrying_to_another_shape_goes_both_ways_and_has_the_numerical_jacobian() {
    let (from, to) = ([1.2, 0.0, -0.7, 0.5, 5.0, 0.0], [0.0, 0.0, 2.0, 1.0 / 3.0, 5.0, 0.0]);
    let (weights, both) = ([0.3, 0.7], |form| [from, to].map(|own| flexible_at(form, &own)));
    let lines = [from, to].map(|own| flexible_regression(&[own[0], own[1], 5.0, 0.0], (0, false)));
    // Each family under both shapes, its parameters, and the places of those that are free.
    let cases = [
        (
            both(Form::Full),
            vec![1.5, 2.0, 1.0, 0.2, 0.2, 2.0, 3.5, 3.0, 0.5, 0.1, 0.1, 0.8],
            vec![0, 1, 2, 3, 5, 6, 7, 8, 9, 11],
        ),
        (
            both(Form::Shared),
            vec![1.5, 2.0, 3.5, 3.0, 1.0, 0.2, 0.2, 2.0],
            vec![0, 1, 2, 3, 4, 5, 7],
        ),
        (both(Form::Diagonal), vec![1.5, 2.0, 1.0, 2.0, 3.5, 3.0, 0.5, 0.8], (0..8).collect()),
        (
            both(Form::Proportional),
            vec![1.5, 2.0, 0.8, 3.5, 3.0, 1.3, 1.0, 0.2, 0.2, 2.0],
            vec![0, 1, 2, 3, 4, 5, 6, 7, 9],
        ),
        (
            both(Form::Factor),
            vec![1.5, 2.0, 1.0, 2.0, 3.5, 3.0, 0.5, 0.8, 0.7, -0.4],
            (0..10).collect(),
        ),
        (lines, vec![1.5, 0.4, 0.7, 2.5, -0.3, 1.2], (0..6).collect()),
    ];
    for ([before, after], values, free) in cases {
        let carried = |mut values: Vec<f64>| (after.carry(&from, &mut values, &weights), values);
        let (jacobian, mut moved) = carried(values.clone());
        let slope = |i: usize, j: usize| {
            let [up, down] = [1e-6, -1e-6].map(|step| carried(nudged(&values, free[j], step)).1);
            (up[free[i]] - down[free[i]]) / 2e-6
        };
        let expected = Mat::from_fn(free.len(), free.len(), slope).determinant().abs().ln();
        assert!((jacobian - expected).abs() < 1e-6, "{jacobian} against {expected}");
        assert!((before.carry(&to, &mut moved, &weights) + jacobian).abs() < 1e-9);
        assert!(moved.iter().zip(&values).all(|(a, b)| (a - b).abs() < 1e-9));
    }
}
