//! The exact solution of the Riemann problem (Toro, *Riemann Solvers and Numerical Methods for Fluid
//! Dynamics*, chapter 4).

use anyhow::{Result, ensure};

use crate::Flow;

pub struct Riemann {
    gamma: f64,
    left: Flow,
    right: Flow,
    /// The pressure between the two outer waves.
    p: f64,
    /// The speed of the contact.
    u: f64,
}

impl Riemann {
    pub fn solve(gamma: f64, left: Flow, right: Flow) -> Result<Self> {
        let mismatch = |p| slowing(gamma, left, p) + slowing(gamma, right, p) + right[1] - left[1];
        ensure!(mismatch(0.0) < 0.0, "the two sides part so fast that they leave a vacuum");
        let (mut low, mut high) = (0.0, left[2].max(right[2]));
        while mismatch(high) < 0.0 {
            high *= 2.0;
        }
        for _ in 0..200 {
            let middle = 0.5 * (low + high);
            if mismatch(middle) < 0.0 { low = middle } else { high = middle }
        }
        Ok(Self { gamma, left, right, p: high, u: left[1] - slowing(gamma, left, high) })
    }

    /// The flow on the ray x / t = `speed`.
    pub fn at(&self, speed: f64) -> Flow {
        let mirror = |[rho, u, p]: Flow| [rho, -u, p];
        if speed < self.u {
            self.left_of_contact(self.left, self.u, speed)
        } else {
            mirror(self.left_of_contact(mirror(self.right), -self.u, -speed))
        }
    }

    fn left_of_contact(&self, outer @ [rho, u, p]: Flow, contact: f64, speed: f64) -> Flow {
        let (gamma, ratio) = (self.gamma, self.p / p);
        let sound = (gamma * p / rho).sqrt();
        if ratio > 1.0 {
            let mach = (((gamma + 1.0) * ratio + gamma - 1.0) / (2.0 * gamma)).sqrt();
            let compression = (gamma + 1.0) / (gamma - 1.0 + 2.0 / (mach * mach));
            return if speed < u - mach * sound { outer } else { [rho * compression, contact, self.p] };
        }
        // Through a rarefaction, u + 2c / (γ − 1) and the entropy stay as they are.
        let in_fan = (2.0 + (gamma - 1.0) * (u - speed) / sound) / (gamma + 1.0);
        let sound_ratio = in_fan.clamp(ratio.powf((gamma - 1.0) / (2.0 * gamma)), 1.0);
        let expansion = sound_ratio.powf(2.0 / (gamma - 1.0));
        [rho * expansion, u + 2.0 * sound * (1.0 - sound_ratio) / (gamma - 1.0), p * expansion.powf(gamma)]
    }
}

/// The change of velocity across the wave that brings one side to the pressure `star`.
fn slowing(gamma: f64, [rho, _, p]: Flow, star: f64) -> f64 {
    if star > p {
        (star - p) * (2.0 / (rho * ((gamma + 1.0) * star + (gamma - 1.0) * p))).sqrt()
    } else {
        2.0 * (gamma * p / rho).sqrt() / (gamma - 1.0)
            * ((star / p).powf((gamma - 1.0) / (2.0 * gamma)) - 1.0)
    }
}
