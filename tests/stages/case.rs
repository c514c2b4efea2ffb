//! Case files, and the states that `init` makes of them.

use formats::{Format, State};

use crate::support::Folder;

/// Conserved values that are polynomials of degree 2.
const QUADRATIC: &str =
    "[exact]\nrho = \"2 + x*y\"\nu = 0.5\np = \"1 + z^2\"\n[boundary.default]\ntype = \"exact\"\n";

fn with_grid() -> Folder {
    let folder = Folder::new();
    folder.run("cdt --box 0,0,0,1,1,1 --size 0.4 | lpr-mesh | subgrid -o p.grid");
    folder.run("precompute p.grid --degree 2 -o p.ops");
    folder
}

fn largest_error(folder: &Folder, files: &str) -> f64 {
    let report = folder.json(&format!("errnorm {files} --json"));
    report["errors"]
        .as_object()
        .unwrap()
        .values()
        .map(|norms| norms["linf"].as_f64().unwrap())
        .fold(0.0, f64::max)
}

fn state(folder: &Folder, name: &str) -> State {
    State::open(folder.path(name)).unwrap().content
}

#[test]
fn polynomials_are_exact_at_any_thread_count() {
    let folder = with_grid();
    folder.write("case.toml", QUADRATIC);
    folder.run("init case.toml p.ops -o a.state; init case.toml --threads 2 < p.ops > b.state");
    assert!(largest_error(&folder, "case.toml p.ops a.state") < 1e-12);
    assert!(folder.read("a.state") == folder.read("b.state"));
}

#[test]
fn a_uniform_flow_is_uniform_to_the_bit_on_slivers() {
    let folder = Folder::new();
    folder.write("case.toml", "[initial]\nrho = 1.1\nu = 0.3\np = 0.7\n");
    folder.run("cdt --box 0,0,0,1,1,1e-5 | subgrid | precompute --degree 4 | init case.toml -o a.state");
    let values = state(&folder, "a.state").values;
    assert!(values[0][0] == 1.1 && values.iter().all(|value| *value == values[0]));
}

#[test]
fn a_jump_stays_above_half_its_low_side() {
    let folder = with_grid();
    folder.write(
        "case.toml",
        "[initial]\nrho = \"if(x < 0.43, 1, 0.125)\"\np = \"if(x < 0.43, 1000, 0.01)\"\n",
    );
    folder.run("init case.toml p.ops -o a.state");
    for [rho, _, _, _, energy] in state(&folder, "a.state").values {
        assert!(rho > 0.0624 && 0.4 * energy > 0.00499, "{rho}, {energy}");
    }
}

#[test]
fn a_steep_smooth_flow_is_left_alone() {
    let folder = with_grid();
    folder.write("case.toml", "[exact]\nrho = \"1e-4 + x\"\np = \"1e-3 + y^2\"\n");
    folder.run("init case.toml p.ops -o a.state");
    assert!(largest_error(&folder, "case.toml p.ops a.state") < 1e-12);
}

#[test]
fn a_state_is_carried_to_another_degree_and_mesh() {
    let folder = with_grid();
    folder.write("case.toml", QUADRATIC);
    folder.write("other-gas.toml", format!("{QUADRATIC}[gas]\ngamma = \"5/3\"\n"));
    folder.run("init case.toml p.ops -o a.state");
    let remesh = |extent: f64| {
        folder.run(&format!(
            "cdt --box 0,0,0,{extent},1,1 --size 0.5 | subgrid | precompute --degree 3 -o q.ops"
        ))
    };
    remesh(1.0);
    folder.run("init other-gas.toml q.ops --from p.ops a.state -o b.state");
    assert!(largest_error(&folder, "other-gas.toml q.ops b.state") < 1e-11);

    remesh(1.02);
    folder.run("init case.toml q.ops --from p.ops a.state -o b.state");
    assert!(largest_error(&folder, "case.toml q.ops b.state") < 0.03);
    folder.run("solve case.toml p.ops a.state --end 0.001 -o later.state");
    folder.run("init case.toml q.ops --from p.ops later.state -o b.state");
    assert_eq!(state(&folder, "b.state").time, 0.001);

    remesh(2.0);
    folder.refuses(
        "init case.toml q.ops --from p.ops a.state -o c.state",
        &["the point (1.", "outside the old"],
    );
    folder.refuses("init case.toml p.ops --from q.ops a.state -o c.state", &["a.state", "q.ops"]);
    folder.refuses("init case.toml q.ops --from p.ops a.state -o a.state", &["also an input"]);
}

#[test]
fn a_strong_shock_is_carried_to_a_finer_mesh() {
    let folder = with_grid();
    folder.write(
        "case.toml",
        "[initial]\nrho = 'if(x < 0.45, 1, 0.01)'\nu = 'if(x < 0.45, 3, -3)'\np = 'if(x + y/5 < 0.5, 1e3, 1e-3)'\n\
         [boundary.default]\ntype = 'slip-wall'\n[scheme]\nlimiter = true\n",
    );
    folder.run(
        "init case.toml p.ops | solve case.toml p.ops - --end 0.002 -o a.state
         cdt --box 0,0,0,1,1,1 --size 0.1 | subgrid | precompute --degree 1 -o q.ops
         init case.toml q.ops --from p.ops a.state -o b.state",
    );
    let totals = |files: &str, end: f64, key: &str| {
        folder.json(&format!("solve case.toml {files} --end {end} -o c.state --report -"))[key].clone()
    };
    let (old, new) =
        (totals("p.ops a.state", 0.002, "totals_start"), totals("q.ops b.state", 0.0021, "totals_end"));
    for variable in [0, 4] {
        let ratio = new[variable].as_f64().unwrap() / old[variable].as_f64().unwrap();
        assert!((ratio - 1.0).abs() < 0.01, "{ratio}");
    }
}

#[test]
fn mistakes_are_refused_with_their_place() {
    let folder = with_grid();
    let mistakes = [
        ("2 + x*y", "2 + x*why", ["case.toml, line 2", "unknown name `why`"]),
        ("[exact]", "[exakt]", ["case.toml, line 1", "did you mean `exact`"]),
        ("2 + x*y", "x + y + z", ["`rho` is 0 at (0, 0, 0)", "positive"]),
        ("0.5", "\"sqrt(0.5 - x)\"", ["`u` is NaN at (", "finite"]),
    ];
    for (from, to, words) in mistakes {
        folder.write("case.toml", QUADRATIC.replace(from, to));
        folder.refuses("init case.toml p.ops -o a.state", &words);
        assert!(!folder.path("a.state").exists());
    }
    for (patch, words) in [("xmn", "did you mean `xmin`"), ("xmin", "no condition for `xmax`")] {
        folder.write("case.toml", QUADRATIC.replace("default", patch));
        folder.refuses(
            "init case.toml p.ops -o a.state; solve case.toml p.ops a.state --end 1 -o b.state",
            &[words, "`zmax`"],
        );
    }
}
