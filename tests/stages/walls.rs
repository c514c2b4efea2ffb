//! Nothing crosses a wall, whatever the flux.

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
