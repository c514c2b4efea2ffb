//! Only conducted heat crosses a wall, whatever the flux.

use crate::support::Folder;

#[test]
fn a_heated_box_keeps_its_mass_and_gains_energy() {
    let folder = Folder::new();
    folder.run("cdt --box 0,0,0,1,1,1 --size 0.5 | subgrid | precompute --degree 2 -o box.ops");
    for scheme in ["flux = 'rusanov'", "flux = 'hllc'", "flux = 'hllc'\nintegration = 'collocated'"] {
        let gas = "[gas]\nviscosity = 0.002\nprandtl = 0.7\n[initial]\nrho = 1\np = 1";
        let wall = "[boundary.default]\ntype = 'no-slip-wall'\ntemperature = 1.3";
        folder.write("case.toml", format!("{gas}\n{wall}\n[scheme]\n{scheme}"));
        let report = folder.json(
            "init case.toml box.ops | solve case.toml box.ops --end 0.3 -o end.state --report report.json
             cat report.json",
        );
        let gain = |k: usize| {
            report["totals_end"][k].as_f64().unwrap() - report["totals_start"][k].as_f64().unwrap()
        };
        assert!(gain(0).abs() < 1e-13 && gain(4) > 1e-3, "{scheme}: {report}");
    }
}

#[test]
fn a_hot_wall_gives_only_the_heat_that_the_gas_conducts() {
    let folder = Folder::new();
    folder.run("cdt --box 0,0,0,1,1,1 --size 0.5 | subgrid | precompute --degree 2 -o box.ops");
    let heat = |viscosity: f64| {
        let gas = format!("[gas]\nviscosity = {viscosity}\nprandtl = 0.7\n[initial]\nrho = 1\np = 1");
        folder
            .write("case.toml", format!("{gas}\n[boundary.default]\ntype = 'no-slip-wall'\ntemperature = 3"));
        let report = folder.json(
            "init case.toml box.ops | solve case.toml box.ops --end 0.1 -o end.state --report report.json
             cat report.json",
        );
        report["totals_end"][4].as_f64().unwrap() - report["totals_start"][4].as_f64().unwrap()
    };
    // These thermal layers are far thinner than a cell, so the heat is in proportion to the conductivity.
    let ratio = heat(1e-6) / heat(1e-7);
    assert!((ratio - 10.0).abs() < 0.1, "{ratio}");
}

#[test]
fn walls_that_the_gas_cannot_feel_get_a_warning() {
    let folder = Folder::new();
    folder.run("cdt --box 0,0,0,1,1,1 --size 1 | subgrid | precompute --degree 1 -o box.ops");
    for (gas, cure) in [("", "set `viscosity`"), ("viscosity = 0.01", "set `prandtl`")] {
        let wall = "[boundary.default]\ntype = 'no-slip-wall'\ntemperature = 1";
        folder.write("case.toml", format!("[gas]\n{gas}\n[initial]\nrho = 1\np = 1\n{wall}"));
        let log = folder.run("init case.toml box.ops | solve case.toml box.ops --end 0.01 -o end.state 2>&1");
        assert!(log.contains("warning: case.toml: the patch `xmin`") && log.contains(cure), "{log}");
    }
}
