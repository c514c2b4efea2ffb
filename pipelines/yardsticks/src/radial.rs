//! The Euler equations with spherical symmetry, by second-order finite volumes: MUSCL with Rusanov's flux.

use std::array::from_fn;

use anyhow::{Result, ensure};

use crate::Flow;
use crate::profile::Profile;

/// Mass, momentum and energy.
type Conserved = [f64; 3];

const CFL: f64 = 0.3;

struct Shells {
    gamma: f64,
    width: f64,
}

/// The flow at time `end` in a ball whose outer boundary lets waves out.
pub fn solve(
    gamma: f64,
    radius: f64,
    cells: usize,
    end: f64,
    start: impl Fn(f64) -> Flow,
) -> Result<Profile> {
    let shells = Shells { gamma, width: radius / cells as f64 };
    let mut values: Vec<_> =
        (0..cells).map(|cell| shells.conserved(start((cell as f64 + 0.5) * shells.width))).collect();
    let mut left = end;
    while left > 0.0 {
        let fastest = values.iter().map(|&q| shells.wave_speed(shells.flow(q))).fold(0.0, f64::max);
        let dt = left.min(CFL * shells.width / fastest);
        // Heun's method: the mean of the start and of two Euler steps.
        let twice = shells.step(&shells.step(&values, dt), dt);
        values.iter_mut().zip(twice).for_each(|(q, next)| *q = from_fn(|k| 0.5 * (q[k] + next[k])));
        left -= dt;
        ensure!(values.iter().all(|&q| shells.flow(q)[2] > 0.0), "a pressure is lost at t = {}", end - left);
    }
    Ok(Profile::sampled(radius, cells, |r| shells.flow(values[(r / shells.width) as usize])))
}

impl Shells {
    fn step(&self, values: &[Conserved], dt: f64) -> Vec<Conserved> {
        let flows: Vec<_> = values.iter().map(|&q| self.flow(q)).collect();
        let last = flows.len() - 1;
        let side = |cell: usize, offset: f64| -> Flow {
            let here @ [rho, u, p] = flows[cell];
            let inner = if cell == 0 { [rho, -u, p] } else { flows[cell - 1] };
            let outer = flows[last.min(cell + 1)];
            from_fn(|k| here[k] + offset * limited_slope(here[k] - inner[k], outer[k] - here[k]))
        };
        let mut inflow = [0.0; 3];
        let advance = |cell: usize| {
            let [inner, outer] = [cell, cell + 1].map(|face| face as f64 * self.width);
            let flux = self.flux(side(cell, 0.5), side(last.min(cell + 1), -0.5));
            let outflow = flux.map(|flux| flux * outer * outer);
            let push = [0.0, flows[cell][2] * (outer * outer - inner * inner), 0.0];
            let scale = 3.0 * dt / (outer.powi(3) - inner.powi(3));
            let next = from_fn(|k| values[cell][k] + scale * (inflow[k] - outflow[k] + push[k]));
            inflow = outflow;
            next
        };
        (0..=last).map(advance).collect()
    }

    fn flux(&self, left: Flow, right: Flow) -> Conserved {
        let speed = self.wave_speed(left).max(self.wave_speed(right));
        let half = |flow @ [_, u, p]: Flow, speed: f64| -> Conserved {
            let (q, pressure) = (self.conserved(flow), [0.0, p, p * u]);
            from_fn(|k| 0.5 * ((u + speed) * q[k] + pressure[k]))
        };
        let (forward, backward) = (half(left, speed), half(right, -speed));
        from_fn(|k| forward[k] + backward[k])
    }

    fn wave_speed(&self, [rho, u, p]: Flow) -> f64 {
        u.abs() + (self.gamma * p / rho).sqrt()
    }

    fn conserved(&self, [rho, u, p]: Flow) -> Conserved {
        [rho, rho * u, p / (self.gamma - 1.0) + 0.5 * rho * u * u]
    }

    fn flow(&self, [rho, momentum, energy]: Conserved) -> Flow {
        let u = momentum / rho;
        [rho, u, (self.gamma - 1.0) * (energy - 0.5 * momentum * u)]
    }
}

/// Van Leer's harmonic mean of the differences to the two neighbours.
fn limited_slope(behind: f64, ahead: f64) -> f64 {
    if behind * ahead > 0.0 { 2.0 * behind * ahead / (behind + ahead) } else { 0.0 }
}
