use super::*;
use crate::numeric::random::{Seed, normals};
use faer::Mat;

const INF: f64 = f64::INFINITY;

fn every_support() -> Layout {
    use Support::*;
    let own = vec![
        Interval(-INF, INF),
        Interval(1.0, INF),
        Fixed(7.0),
        Interval(-INF, 2.0),
        Interval(-1.0, 3.0),
        Mirror(1),
        Simplex(3),
        Covariance(3),
        Correlation(4),
        CorrelationFactor(3),
    ];
    Layout::new(3, own, Weights::CentredLog(2), vec![Interval(0.0, INF), Covariance(2)])
        .with_transitions(2)
}

/// Fills in the first component's weight coordinates, which the others determine.
fn complete(layout: &Layout, free: &[f64]) -> Vec<f64> {
    let mut all = free.to_vec();
    layout.weight_sets().for_each(|j| all.insert(j, 0.0));
    for j in layout.weight_sets() {
        all[j] = -(1..3).map(|g| all[g * layout.block + j]).sum::<f64>();
    }
    all
}

fn point_at(layout: &Layout, free: &[f64]) -> (Vec<f64>, f64) {
    let mut point = vec![0.0; layout.point_width()];
    let jacobian = layout.constrain(&complete(layout, free), &mut point, &mut [0.0; 199]);
    (point, jacobian)
}

#[test]
fn transforms_invert_and_match_a_numerical_jacobian() {
    let layout = every_support();
    let mut columns = layout.columns();
    columns.drain(layout.weight_sets());
    for case in 0..20 {
        let mut free = vec![0.0; layout.dimension()];
        normals(&mut Seed(1).with(case).rng(), &mut free);
        let (point, jacobian) = point_at(&layout, &free);

        let mut back = vec![0.0; layout.width()];
        let again = layout.unconstrain(&point, &mut back, &mut [0.0; 199]).unwrap();
        assert!((again - jacobian).abs() < 1e-8);
        assert!(back.iter().zip(complete(&layout, &free)).all(|(a, b)| (a - b).abs() < 1e-8));

        let derivative = Mat::from_fn(free.len(), free.len(), |i, j| {
            let moved = |step: f64| {
                let mut free = free.clone();
                free[j] += step;
                point_at(&layout, &free).0[columns[i]]
            };
            (moved(1e-5) - moved(-1e-5)) / 2e-5
        });
        assert!((derivative.determinant().abs().ln() - jacobian).abs() < 1e-5);
    }
}

#[test]
fn the_boundary_is_told_from_the_outside() {
    let layout = Layout::new(2, vec![Support::Interval(0.0, 1.0)], Weights::AsGiven(0), vec![]);
    let run = |point: [f64; 2]| layout.unconstrain(&point, &mut [0.0; 2], &mut [0.0; 2]);
    assert_eq!(run([0.5, 1.0]), Ok(-INF));
    assert_eq!(run([0.5, 1.5]), Err(1));
}

#[test]
fn relabelling_a_point_relabels_its_coordinates() {
    let layout = every_support();
    let mut free = vec![0.0; layout.dimension()];
    normals(&mut Seed(2).rng(), &mut free);
    for order in crate::numeric::permutations(3) {
        let (before, _) = point_at(&layout, &free);
        let mut point = before.clone();
        layout.relabel_point(&mut point, &order, &mut [0.0; 199]);
        let last = point.len() - 9;
        assert_eq!(point[last + 3 + 2], before[last + 3 * order[1] + order[2]]);

        let mut relabelled = complete(&layout, &free);
        layout.relabel(&mut relabelled, &order, &mut [0.0; 199]);
        let expected = layout.constrain_all(&relabelled);
        assert!(point.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-12));
    }
}
