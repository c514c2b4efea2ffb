//! Describes `.ops` and `.state` files.

use formats::{Ops, State, StepBounds};
use geometry::Tet;
use serde_json::json;
use text::short;

use crate::checks::Spot;
use crate::report::Report;

pub fn describe_ops(ops: &Ops, report: &mut Report) {
    report.item("degree", ops.degree);
    report.item("dofs", ops.dof_count());
    report.item("shapes", ops.shape_nodes.len());

    eigenvalues(ops, ["lambda", "Λ"], |bounds| bounds.surface, report);
    eigenvalues(ops, ["stiffness", "K"], |bounds| bounds.stiffness, report);
    crate::grid::describe(&ops.grid, report);
}

fn eigenvalues(ops: &Ops, [key, label]: [&str; 2], pick: fn(&StepBounds) -> f64, report: &mut Report) {
    let mut values: Vec<(f64, usize)> = ops.step_bounds.iter().map(pick).zip(0..).collect();
    values.sort_by(|a, b| b.0.total_cmp(&a.0));
    let ((largest, cell), (median, _)) = (values[0], values[values.len() / 2]);
    let spot = Spot { cell, position: Tet::new(ops.grid.tet_points(ops.grid.tets[cell][0])).centroid() };
    report.field(key, json!({"largest": largest, "median": median, "worst": spot.json()}));
    report.line(label, format!("largest {}, median {}; {spot}", short(largest, 4), short(median, 4)));
}

pub fn describe_state(state: &State, report: &mut Report) {
    report.item("ops", state.ops.to_string());
    report.item("time", state.time);
    report.item("step", state.step);
    report.item("dofs", state.values.len());
    report.item("gamma", state.gas.gamma);
    report.item("gas_constant", state.gas.gas_constant);
    report.item("viscosity", state.gas.viscosity);
    state.gas.prandtl.into_iter().for_each(|prandtl| report.item("prandtl", prandtl));
    if let Some([reference, sutherland]) = state.gas.sutherland {
        report.item("reference_temperature", reference);
        report.item("sutherland_temperature", sutherland);
    }
    for (key, fields) in [("cell_fields", &state.cell_fields), ("node_fields", &state.node_fields)] {
        report.field(key, fields.keys().cloned().collect::<Vec<_>>());
        report.lines(&key.replace('_', " "), fields.keys().cloned());
    }
}
