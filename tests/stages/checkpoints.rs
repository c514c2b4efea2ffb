//! A run that is stopped, in any way, goes on to the files of an unbroken one.

use std::process::{Child, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use formats::{Format, State};

use crate::support::Folder;

/// A blast in a box, which needs the limiter and steps locally, with every kind of record.
pub const BLAST: &str = r#"
[initial]
rho = "if(x < 0.45, 1, 0.125)"
p = "if(x + y/5 < 0.5, 2, 0.1)"
[boundary.default]
type = "slip-wall"
[scheme]
limiter = true
[time]
end = 0.2
[monitor.probes]
type = "probes"
points = [[0.5, 0.25, 0.25], [0.9, 0.1, 0.2]]
[monitor.forces]
type = "forces"
patches = ["xmax", "ymin"]
every = 0.013
[monitor.totals]
type = "integrals"
every = 0.02
values = { mass = "rho", enstrophy = "enstrophy" }
[snapshots]
times = [0, 0.005, 0.01, 0.02, 0.04, 0.1, 0.2]
[averages]
start = 0.007
"#;

const SOLVE: &str = "solve case.toml m.ops t0.state -o run/t1.state --checkpoint c.state";

fn prepared() -> Folder {
    let folder = Folder::new();
    folder.write("case.toml", BLAST);
    folder.run("cdt --box 0,0,0,1,0.5,0.5 --size 0.25 | lpr-mesh | subgrid | precompute --degree 2 -o m.ops");
    folder.run("init case.toml m.ops -o t0.state && mkdir run unbroken");
    folder
}

fn assert_is_as_unbroken(folder: &Folder) {
    let report = folder.json("solve case.toml m.ops t0.state -o unbroken/t1.state --report -");
    let [dof_steps, dofs, steps] = ["dof_steps", "dofs", "steps"].map(|key| report[key].as_u64().unwrap());
    assert!(dof_steps < dofs * steps, "the run should step locally");
    folder.run("diff -r -x '*.partial' unbroken run");
}

/// The step of the checkpoint, if there is one. It must be whole at any moment.
fn saved_step(folder: &Folder) -> Option<u64> {
    folder.path("c.state").exists().then(|| State::open(folder.path("c.state")).unwrap().step)
}

/// Starts a line, and returns once it has written a checkpoint or has ended.
pub fn start_until_checkpoint(folder: &Folder, line: &str) -> Child {
    let before = saved_step(folder);
    let mut child = folder.command(&format!("exec {line}")).stderr(Stdio::piped()).spawn().unwrap();
    let began = Instant::now();
    while saved_step(folder) == before && child.try_wait().unwrap().is_none() {
        assert!(began.elapsed().as_secs() < 300, "no checkpoint from `{line}`");
        sleep(Duration::from_millis(1));
    }
    child
}

fn messages(folder: &Folder, line: &str) -> String {
    folder.run(&format!("{line} 2>&1"))
}

#[test]
fn twenty_kills_change_nothing() {
    let folder = prepared();
    // Far enough that the run cannot end between two kills, however the machine is loaded.
    let line = format!("{SOLVE} --checkpoint-every 0 --resume --end 1000");
    let mut random = 0x9e37_79b9_u32;
    let mut kill_soon = |mut child: Child| {
        random = random.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        sleep(Duration::from_micros((random >> 18).into()));
        child.kill().unwrap();
        assert_eq!(child.wait().unwrap().code(), None);
    };
    for _ in 0..20 {
        kill_soon(start_until_checkpoint(&folder, &line));
        // And once more while it is taking up its files.
        kill_soon(folder.command(&format!("exec {line}")).stderr(Stdio::null()).spawn().unwrap());
    }
    assert!(folder.path("run/snapshots/00002.vtu").exists(), "the kills should fall among the records");
    let end = State::open(folder.path("c.state")).unwrap().time + 0.1;
    folder.write("case.toml", BLAST.replace("end = 0.2", &format!("end = {end}")));
    assert!(messages(&folder, &format!("{SOLVE} --resume")).contains("resuming from c.state"));
    assert_is_as_unbroken(&folder);
}

#[test]
fn signals_leave_a_checkpoint_and_no_output() {
    let folder = prepared();
    for signal in ["INT", "TERM"] {
        let child =
            start_until_checkpoint(&folder, &format!("{SOLVE} --checkpoint-every 0.02 --resume --end 1000"));
        folder.run(&format!("kill -{signal} {}", child.id()));
        let ended = child.wait_with_output().unwrap();
        let (message, time) =
            (String::from_utf8(ended.stderr).unwrap(), State::open(folder.path("c.state")).unwrap().time);
        assert_eq!(ended.status.code(), Some(1));
        assert!(
            message.contains("interrupted at t = ") && !folder.path("run/t1.state").exists(),
            "{message}"
        );
        let last_row = folder.run("tail -1 run/probes.csv");
        assert_eq!(last_row.split(',').next().unwrap().parse(), Ok(time), "no step is lost");
        folder.write("case.toml", BLAST.replace("end = 0.2", &format!("end = {}", time + 0.1)));
    }
    folder.run("solve case.toml m.ops c.state -o run/t1.state --checkpoint c.state --checkpoint-every 0.05");
    assert_is_as_unbroken(&folder);
}

#[test]
fn only_a_checkpoint_of_this_very_run_is_resumed() {
    let folder = prepared();
    folder.run(&format!("{SOLVE} --checkpoint-every 0 --end 0.05 && cp c.state kept.state"));
    folder.run("cdt --box 0,0,0,1,0.5,0.5 --size 0.5 | subgrid | precompute --degree 1 -o other.ops");
    let changes = [
        ("sed -i 's/limiter = true/&\\nflux = \"hllc\"/' case.toml", "another case"),
        ("sed -i 's/0.013/0.014/' case.toml", "another case"),
        ("sed 's/0.125/0.2/' case.toml | init - m.ops -o t0.state", "did not start from t0.state"),
        ("sed -i 's/end = 0.05/end = 0.001/' case.toml", "past the end"),
        ("cp other.ops m.ops && init case.toml m.ops -o t0.state", "another .ops file"),
        ("truncate -s 9000 c.state", "damaged"),
        ("cp run/t1.state c.state", "no checkpoint"),
    ];
    folder.run("sed -i 's/end = 0.2/end = 0.05/' case.toml && mkdir kept && cp case.toml m.ops t0.state c.state kept");
    for (change, reason) in changes {
        let said = messages(&folder, &format!("cp kept/* . && {change} && {SOLVE} --resume"));
        assert!(said.contains("starting afresh") && said.contains(reason), "{change}: {said}");
        assert!(folder.run("sed -n 2p run/totals.csv").starts_with("0.0,"));
    }
    let said =
        messages(&folder, &format!("cp kept/* . && echo '# a remark' >> case.toml && {SOLVE} --resume"));
    assert!(said.contains("resuming"), "{said}");
    folder.run("rm -r run/*~");
    assert_is_as_unbroken(&folder);
}

#[test]
fn a_run_that_blows_up_says_where_and_keeps_its_last_good_state() {
    let folder = prepared();
    let smooth =
        "[initial]\nrho = 1\np = '1 + x/9'\n[boundary.default]\ntype = 'slip-wall'\n[time]\nend = 9\n";
    folder.write("case.toml", format!("{smooth}[source]\nrho_e = 'if(t > 0.05 , -900*(x > 0.75), 0)'"));
    folder.run("init case.toml m.ops -o t0.state");
    folder.refuses(SOLVE, &["at t = 0.05", "near (0.", "limiter", "cfl", "run/t1.last-good.state"]);
    let state = State::open(folder.path("run/t1.last-good.state")).unwrap();
    assert!((0.03..0.06).contains(&state.time) && !folder.path("run/t1.state").exists());
    folder.run("postprocess m.ops run/t1.last-good.state -o view.vtu");

    folder.refuses("solve case.toml m.ops run/t1.last-good.state -o run/t1.state", &["t1.last-good-2.state"]);
}
