//! The yardsticks against values that others have published.

use std::f64::consts::PI;
use std::path::PathBuf;

use yardsticks::profile::Profile;
use yardsticks::riemann::Riemann;
use yardsticks::{Flow, radial, sphere, table};

/// Toro's Table 4.1.
const PROBLEMS: [[Flow; 2]; 5] = [
    [[1.0, 0.0, 1.0], [0.125, 0.0, 0.1]],
    [[1.0, -2.0, 0.4], [1.0, 2.0, 0.4]],
    [[1.0, 0.0, 1000.0], [1.0, 0.0, 0.01]],
    [[1.0, 0.0, 0.01], [1.0, 0.0, 100.0]],
    [[5.99924, 19.5975, 460.894], [5.99242, -6.19633, 46.0950]],
];

fn reference(name: &str) -> PathBuf {
    let data = std::env::var_os("POLYADER_DATA").expect("set POLYADER_DATA to the folder of test data");
    PathBuf::from(data).join("reference").join(name)
}

fn toro(problem: usize) -> Riemann {
    Riemann::solve(1.4, PROBLEMS[problem][0], PROBLEMS[problem][1]).unwrap()
}

#[test]
fn star_states_are_those_of_toros_table() {
    let stars = [
        [0.30313, 0.92745, 0.42632, 0.26557],
        [0.00189, 0.0, 0.02185, 0.02185],
        [460.894, 19.5975, 0.57506, 5.99924],
        [46.0950, -6.19633, 5.99242, 0.57511],
        [1691.64, 8.68975, 14.2823, 31.0426],
    ];
    for (problem, star) in stars.into_iter().enumerate() {
        let ([left, u, p], [right, ..]) =
            (toro(problem).at(star[1] - 0.01), toro(problem).at(star[1] + 0.01));
        for (ours, printed) in [p, u, left, right].into_iter().zip(star) {
            assert!((ours - printed).abs() < 1e-5 * printed.abs().max(1.0), "{ours} for {printed}");
        }
    }
}

#[test]
#[ignore = "needs POLYADER_DATA"]
fn riemann_profiles_match_another_exact_solver() {
    for (problem, (name, time)) in [("sod", 0.2), ("toro2", 0.15), ("toro3", 0.012)].into_iter().enumerate() {
        let theirs = Profile::read(&reference(&format!("riemann_{name}_exact.dat"))).unwrap();
        assert_eq!(theirs.0.len(), 128);
        for (cell, [x, flow @ ..]) in theirs.0.into_iter().enumerate() {
            let ours = toro(problem).at(((cell as f64 + 0.5) / 128.0 - 0.5) / time);
            let agrees = |k: usize| (ours[k] - flow[k]).abs() < 1e-5 * flow[k].abs().max(1.0);
            assert!((0..3).all(agrees), "{name} at {x}: {ours:?} for {flow:?}");
        }
    }
}

#[test]
#[ignore = "needs POLYADER_DATA"]
fn the_explosion_matches_another_radial_solver() {
    let ours = radial::solve(1.4, 1.2, 3000, 0.25, |r| PROBLEMS[0][usize::from(r > 0.5)]).unwrap();
    let theirs = table::read(&reference("explosion_radial.csv"), [0, 1]).unwrap();
    let mean = theirs.iter().map(|&[r, rho]| (ours.at(r)[0] - rho).abs()).sum::<f64>() / theirs.len() as f64;
    assert!(mean < 2e-4, "the mean difference in density is {mean}");
}

#[test]
fn a_blast_wave_has_sedovs_radius() {
    let start = |r: f64| [1.0, 0.0, 1e-5 + 0.4 * (-(r / 0.01).powi(2)).exp() / (PI.sqrt() * 0.01).powi(3)];
    let blast = radial::solve(1.4, 0.2, 400, 0.01, start).unwrap();
    let [radius, peak, ..] = blast.0.into_iter().max_by(|a, b| a[1].total_cmp(&b[1])).unwrap();
    assert!((radius / (1.033 * 0.01f64.powf(0.4)) - 1.0).abs() < 0.01 && peak > 5.0, "{peak} at {radius}");
}

#[test]
fn spheres_and_cut_domains_are_closed_and_wound_outward() {
    let ball = 4.0 / 3.0 * PI;
    let domains: [(Option<[f64; 6]>, f64); 3] = [
        (None, ball),
        (Some([-2.0, 0.0, 0.0, 3.0, 2.0, 2.0]), 20.0 - ball / 4.0),
        (Some([-2.0, -2.0, 0.0, 0.0, 2.0, 2.0]), 16.0 - ball / 4.0),
    ];
    for (bounds, volume) in domains {
        let stl = sphere::stl(1.0, 24, bounds).unwrap();
        let mut surface = surface::read(stl.as_bytes(), "sphere.stl").unwrap();
        surface.weld();
        surface.check().unwrap();
        let corners = surface.triangles.iter().map(|corners| corners.map(|k| surface.points[k as usize]));
        let signed: f64 = corners.map(|[a, b, c]| a.dot(&b.cross(&c)) / 6.0).sum();
        assert!((signed / volume - 1.0).abs() < 0.005, "{signed} for {volume}");
    }
}
