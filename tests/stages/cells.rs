//! `lpr-mesh`, `subgrid` and `polyader info`.

mod meshes;

use std::time::Instant;

use formats::{Cells, Format, Grid, Link};
use serde_json::{Value, json};

use self::meshes::{Random, blocks, hexahedra, voronoi};
use crate::support::{Folder, data};

const PERIODIC: &str = "--periodic xmin=xmax --periodic ymin=ymax --periodic zmin=zmax";

fn save(folder: &Folder, name: &str, content: &impl Format) {
    let mut bytes = Vec::new();
    content.write(&[], &mut bytes).unwrap();
    folder.write(name, bytes);
}

/// What `polyader info` says of the output of a line. It fails unless the mesh passes every check.
#[track_caller]
fn info(folder: &Folder, line: &str) -> Value {
    folder.json(&format!("{line} | polyader info --json"))
}

#[track_caller]
fn divided(mesh: &Cells, flags: &str) -> Value {
    let folder = Folder::new();
    save(&folder, "m.cells", mesh);
    info(&folder, &format!("subgrid m.cells {flags}"))
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[track_caller]
fn assert_near(value: &Value, expected: f64, tolerance: f64) {
    assert!((number(value) / expected - 1.0).abs() <= tolerance, "{value} is not {expected}");
}

/// The tetrahedra of a box, with their inner points shaken.
fn shaken_tets(folder: &Folder) -> Cells {
    folder.run("cdt --box 0,0,0,5,5,5 --size 0.8 -o box.cells");
    let (mut mesh, mut random) = (Cells::open(folder.path("box.cells")).unwrap().content, Random(3));
    for point in mesh.points.iter_mut().filter(|point| point.iter().all(|x| (0.1..4.9).contains(x))) {
        *point = point.map(|x| x + 0.34 * random.centred());
    }
    mesh
}

#[test]
fn every_strategy_keeps_the_domain_even_in_a_periodic_box_one_cube_thick() {
    let folder = Folder::new();
    for (extent, volume, area) in [("4,3,1", 12.0, 38.0), ("1,1,1", 1.0, 6.0), ("2,2,2", 8.0, 24.0)] {
        for strategy in ["lpr", "lpr --plain", "vertex", "edge", "merge"] {
            let cells = format!("cdt --box 0,0,0,{extent} --size 0.8 | lpr-mesh --strategy {strategy}");
            for mesh in [info(&folder, &cells), info(&folder, &format!("{cells} | subgrid {PERIODIC}"))] {
                assert_near(&mesh["volume"], volume, 1e-12);
                assert_near(&mesh["boundary_area"], area, 1e-12);
            }
        }
    }
}

#[test]
fn plain_replacement_has_the_counts_of_the_paper() {
    let folder = Folder::new();
    // One inner vertex, with 24 of the 48 tetrahedra round it.
    let cells = "cdt --box 0,0,0,2,2,2 --size 1 --lattice cubic | lpr-mesh --plain";
    assert_eq!(info(&folder, cells)["cells_by_faces"], json!({"4": 24, "8": 24, "24": 1}));
    assert_eq!(info(&folder, &format!("{cells} | subgrid"))["tets"], 48 + 8 * 24);
}

#[test]
fn merging_finds_the_regular_groups_of_a_lattice() {
    let folder = Folder::new();
    let ops = |options: &str| {
        let cells = format!("cdt --box 0,0,0,10,10,10 {options} | lpr-mesh --strategy merge");
        info(&folder, &format!("{cells} | subgrid | precompute --degree 4"))
    };
    let cubic = ops("--size 1.4 --lattice cubic");
    assert_eq!([&cubic["cells"], &cubic["shapes"]], [343, 1]);

    // Of the 3 n (n − 1)² inner edges of n³ cubes, nearly all keep their octahedron.
    let bcc = ops("--size 1.13");
    assert!(number(&bcc["cells_by_faces"]["8"]) > 0.95 * 3.0 * 7.0 * 36.0, "{bcc}");
    assert!(number(&bcc["shapes"]) <= 24.0 && bcc["most_tets_per_cell"] == 6, "{bcc}");
    // A wall tetrahedron with two faces hidden has 1.22 times the Λ of an octahedron; with one, 1.38.
    assert!(number(&bcc["lambda"]["largest"]) < 1.25 * number(&bcc["lambda"]["median"]), "{bcc}");
}

#[test]
fn choices_lengthen_the_step_on_an_irregular_mesh() {
    let folder = Folder::new();
    save(&folder, "m.cells", &shaken_tets(&folder));
    let [tets, merged, tuned, plain] = ["cat", "lpr-mesh --strategy merge", "lpr-mesh", "lpr-mesh --plain"]
        .map(|stage| info(&folder, &format!("{stage} m.cells | subgrid | precompute --degree 2")));
    let worst = |ops: &Value| number(&ops["lambda"]["largest"]);
    assert!(1.4 * worst(&merged) < worst(&tets) && 1.9 * number(&merged["dofs"]) < number(&tets["dofs"]));
    assert!(1.2 * worst(&tuned) < worst(&plain) && tuned["cells"] != tets["cells"]);
    // Were a cell not connected through faces, `subgrid` would split it.
    assert_eq!(info(&folder, "lpr-mesh m.cells --strategy merge")["cells"], merged["cells"]);
}

#[test]
fn other_cells_pass_through_unchanged() {
    let (folder, mesh) = (Folder::new(), hexahedra([2, 2, 2], 0.3));
    save(&folder, "m.cells", &mesh);
    for strategy in ["lpr", "vertex", "edge", "merge"] {
        folder.run(&format!("lpr-mesh m.cells --strategy {strategy} -o p.cells"));
        assert_eq!(Cells::open(folder.path("p.cells")).unwrap().content, mesh);
    }
}

#[test]
fn threads_do_not_change_the_bytes() {
    let folder = Folder::new();
    save(&folder, "t.cells", &shaken_tets(&folder));
    save(&folder, "v.cells", &voronoi([3, 3, 1]));
    for stage in ["lpr-mesh t.cells", "lpr-mesh t.cells --strategy merge", "subgrid v.cells"] {
        folder.run(&format!("{stage} --threads 1 -o one; {stage} --threads 3 -o three; cmp one three"));
    }
}

#[test]
fn hexahedra_take_six_tetrahedra_however_thin_the_periodic_box() {
    for (counts, jitter) in [([1, 1, 1], 0.0), ([2, 1, 3], 0.0), ([5, 5, 5], 0.4)] {
        let grid = divided(&hexahedra(counts, jitter), PERIODIC);
        assert_eq!(grid["tets"], 6 * counts.iter().product::<usize>());
    }
    // Many of these are concave.
    let grid = divided(&hexahedra([6, 6, 6], 0.95), PERIODIC);
    assert_near(&grid["volume"], 216.0, 1e-12);
    assert!(number(&grid["tets"]) < 6.5 * 216.0);
}

#[test]
fn clumps_of_cubes_are_divided_whatever_their_shape() {
    let ring = |[i, j, _]: [usize; 3]| usize::from([i, j] == [1, 1]);
    let hollow = |cube: [usize; 3]| usize::from(cube == [1, 1, 1]);
    let mut random = Random(4);
    for jitter in [0.0, 0.3] {
        let mut meshes = vec![blocks([3, 3, 2], jitter, ring), blocks([3, 3, 3], jitter, hollow)];
        meshes.extend((0..4).map(|_| blocks([3, 3, 2], jitter, |_| random.below(3))));
        for (mesh, volume) in meshes.iter().zip([18.0, 27.0].into_iter().chain([18.0; 4])) {
            let grid = divided(mesh, "--max-tets 20");
            assert_near(&grid["volume"], volume, 1e-12);
            assert!(number(&grid["most_tets_per_cell"]) <= 20.0);
            assert!(number(&grid["thinnest_tet"]["insphere"]) > 0.02, "{grid}");
        }
    }
}

#[test]
fn a_point_that_hangs_on_an_edge_is_stitched_in() {
    let mut mesh = hexahedra([2, 2, 2], 0.0);
    let [a, b] = [0, 1].map(|corner| mesh.points[mesh.faces[0][corner] as usize]);
    mesh.points.push([0, 1, 2].map(|axis| 0.5 * (a[axis] + b[axis])));
    let mut faces: Vec<Vec<u32>> = mesh.faces.iter().map(<[u32]>::to_vec).collect();
    faces[0].insert(1, mesh.points.len() as u32 - 1);
    mesh.faces = faces.into_iter().collect();
    let grid = divided(&mesh, "");
    assert_near(&grid["volume"], 8.0, 1e-12);
    assert!(number(&grid["thinnest_tet"]["insphere"]) > 0.1);
}

#[test]
fn tiny_edges_collapse_and_leave_the_patches_as_they_were() {
    let mesh = voronoi([5, 5, 2]);
    let [kept, collapsed] =
        ["--min-edge 0", ""].map(|flag| divided(&mesh, &format!("--periodic zmin=zmax {flag}")));
    for grid in [&kept, &collapsed] {
        assert_near(&grid["volume"], 100.0, 1e-12);
        assert_near(&grid["patch_areas"]["zmax"], 25.0, 1e-12);
        assert_near(&grid["patch_areas"]["xmin"], 20.0, 1e-12);
    }
    let thinnest = |grid: &Value| number(&grid["thinnest_tet"]["insphere"]);
    assert!(thinnest(&kept) < 0.01 && thinnest(&collapsed) > 0.04, "{kept} {collapsed}");
}

#[test]
fn periodic_patches_are_snapped_or_refused_with_the_place() {
    let (folder, mut mesh, mut random) = (Folder::new(), hexahedra([3, 2, 2], 0.0), Random(5));
    mesh.points.iter_mut().for_each(|point| *point = point.map(|x| x + 1e-4 * random.centred()));
    assert_eq!(divided(&mesh, PERIODIC)["periodic"][2], json!(["zmin", "zmax"]));

    mesh.points
        .iter_mut()
        .filter(|[x, y, _]| *x > 2.9 && (0.9..1.1).contains(y))
        .for_each(|point| point[1] += 0.2);
    save(&folder, "m.cells", &mesh);
    folder.refuses("subgrid m.cells --periodic xmin=xmax", &["m.cells", "at (", "no twin on `xmax`"]);
    folder.refuses("subgrid m.cells --periodic xmin=Xmax", &["did you mean `xmax`"]);
    folder.refuses("subgrid m.cells --periodic xmin=ymax", &["4 faces", "has 6"]);
    folder.refuses("subgrid m.cells --periodic ymin=ymax --periodic ymax=zmin", &["another pair"]);
    folder.attempt("subgrid m.cells --periodic xmin").code(2);
}

#[test]
fn broken_meshes_fail_their_check_and_are_named_with_their_place() {
    let folder = Folder::new();
    let mut open = hexahedra([2, 1, 1], 0.0);
    open.faces = open.faces.iter().skip(1).map(<[u32]>::to_vec).collect();
    open.links.remove(0);
    save(&folder, "open.cells", &open);
    folder.refuses("polyader info open.cells", &["closure"]);
    folder.refuses("subgrid open.cells", &["cell 0 near (", "not closed"]);

    let mut inverted = shaken_tets(&folder);
    inverted.points.iter_mut().for_each(|point| point[0] *= -1.0);
    save(&folder, "inverted.cells", &inverted);
    folder.refuses("polyader info inverted.cells", &["positivity"]);
    folder.refuses("lpr-mesh inverted.cells", &["cell 0 near (", "inverted"]);
    folder.refuses("subgrid inverted.cells", &["cell 0 near (", "inside out"]);

    folder.run("subgrid box.cells --periodic xmin=xmax -o box.grid");
    let mut torn = Grid::open(folder.path("box.grid")).unwrap().content;
    torn.points[0][1] -= 1e-6;
    save(&folder, "torn.grid", &torn);
    folder.refuses("polyader info torn.grid", &["conformity"]);
}

#[test]
fn fuzz_meshes_with_valid_checksums_round_invalid_contents() {
    let folder = Folder::new();
    folder.run("cdt --box 0,0,0,2,2,2 --size 0.8 -o t.cells; lpr-mesh t.cells -o l.cells");
    folder.run("lpr-mesh t.cells --strategy merge -o g.cells");
    let made = ["t.cells", "l.cells", "g.cells"].map(|name| Cells::open(folder.path(name)).unwrap().content);
    let samples = [made.to_vec(), vec![hexahedra([2, 2, 2], 0.3), voronoi([2, 2, 1])]].concat();
    let seconds = std::env::var("POLYADER_FUZZ_SECONDS").map_or(0, |seconds| seconds.parse().unwrap());
    let (start, mut random) = (Instant::now(), Random(6));
    for case in (0..).take_while(|&case| case < 60 || start.elapsed().as_secs() < seconds) {
        let mut mesh = samples[case % samples.len()].clone();
        (0..=random.below(3)).for_each(|_| damage(&mut mesh, &mut random));
        save(&folder, "m.cells", &mesh);
        // Each stage may refuse, but what `subgrid` accepts must be sound.
        folder.run(
            "for stage in 'polyader info' lpr-mesh 'lpr-mesh --strategy '{edge,merge}; do
                 $stage m.cells > out || test $? = 1
             done
             for flags in '' '--periodic zmin=zmax --max-tets 5'; do
                 if subgrid m.cells $flags > out; then polyader info out; else test $? = 1; fi
             done",
        );
    }
}

fn damage(mesh: &mut Cells, random: &mut Random) {
    let [point, other] = [0, 1].map(|_| random.below(mesh.points.len()));
    let (face, corner) = (random.below(mesh.links.len()), random.below(mesh.faces.items().len()));
    match random.below(6) {
        0 => mesh.points[point] = mesh.points[other],
        1 => mesh.points[point][other % 3] += random.centred() * [1.0, 3.0, 1e20][face % 3],
        2 => mesh.faces.items_mut()[corner] = point as u32,
        3 => mesh.links[face] = Link::new(random.below(mesh.cell_count()) as u32, mesh.links[face].across()),
        4 => mesh.divisions.push([]),
        _ => mesh.divisions.items_mut().iter_mut().skip(corner).take(1).for_each(|slot| *slot = point as u32),
    }
}

/// The `errnorm` of a case on a mesh.
fn errors(folder: &Folder, cells: &str, degree: usize) -> Value {
    folder.json(&format!(
        "{cells} | subgrid | precompute --degree {degree} -o m.ops
         init case.toml m.ops -o 0.state
         solve case.toml m.ops 0.state -o 1.state
         errnorm case.toml m.ops 1.state --json"
    ))
}

#[test]
fn operators_and_states_tell_their_size_and_history() {
    let folder = Folder::new();
    folder.write(
        "case.toml",
        "[exact]\nrho = 1\np = 1\n[boundary.default]\ntype = 'slip-wall'\n[time]\nend = 0.1",
    );
    errors(&folder, "cdt --box 0,0,0,1,1,1 --size 1 --lattice cubic | lpr-mesh --strategy merge", 2);
    let [ops, state] = ["m.ops", "1.state"].map(|name| info(&folder, &format!("cat {name}")));
    // One cube, with 3³ nodes.
    assert_eq!([&ops["degree"], &ops["dofs"], &ops["shapes"], &state["dofs"]], [2, 27, 1, 27]);
    assert_eq!([&ops["kind"], &state["kind"]], ["ops", "state"]);
    assert!(state["time"] == 0.1 && number(&state["step"]) > 0.0 && state["ops"] == ops["identity"]);
    assert_eq!(ops["stages"][1]["options"], json!({"strategy": ["merge"]}));
    assert!(folder.run("polyader info m.ops").contains("lpr-mesh --strategy merge"));
}

/// The order between two slabs through the travelling vortex, two cells thick and `n` and `2 n` wide.
fn vortex_order(slab: impl Fn(usize) -> Cells, n: usize, degree: usize) -> f64 {
    let folder = Folder::new();
    let case = r#"
        [define]
        dx = "x - 1.8 - t"
        dy = "y - 1.8 - t"
        swirl = "5/(2*pi) * exp((1 - dx^2 - dy^2)/2)"
        temperature = "1 - (gamma - 1)/(2*gamma) * swirl^2"
        [exact]
        rho = "temperature^(1/(gamma - 1))"
        u = "1 - swirl*dy"
        v = "1 + swirl*dx"
        p = "temperature^(gamma/(gamma - 1))"
        [boundary.default]
        type = "exact"
        [time]
        end = 0.25
    "#;
    folder.write("case.toml", case);
    let [coarse, fine] = [n, 2 * n].map(|n| {
        let (mut mesh, h) = (slab(n), 4.0 / n as f64);
        mesh.points.iter_mut().for_each(|point| *point = point.map(|x| h * x));
        save(&folder, "m.cells", &mesh);
        number(&errors(&folder, "cat m.cells", degree)["errors"]["rho"]["l2"]) / h.sqrt()
    });
    let order = (coarse / fine).log2();
    println!("degree {degree}: errors {coarse:.2e} and {fine:.2e}, order {order:.2}");
    order
}

#[test]
fn the_vortex_converges_on_hexahedra() {
    for degree in 1..=3 {
        assert!(vortex_order(|n| hexahedra([n, n, 2], 0.3), 6, degree) > degree as f64 + 0.5);
    }
}

#[test]
fn the_vortex_converges_on_voronoi_cells() {
    for (degree, n) in [(1, 6), (2, 6), (3, 4)] {
        assert!(vortex_order(|n| voronoi([n, n, 1]), n, degree) > degree as f64 + 0.5);
    }
}

#[test]
#[ignore = "needs POLYADER_DATA"]
fn corpus_meshes_keep_their_volume_and_a_uniform_flow() {
    let folder = Folder::new();
    let manifest = std::fs::read_to_string(data("corpus/manifest.tsv")).unwrap();
    let rows = manifest.lines().map(|line| line.split('\t').collect::<Vec<_>>());
    let meshes: Vec<_> = rows.filter(|row| row[5].starts_with("volume")).collect();
    assert!(!meshes.is_empty());
    for row in meshes {
        folder.run(&format!("mesh-import '{}' -o m.cells", data("corpus").join(row[0]).display()));
        let grid = info(&folder, "subgrid m.cells");
        assert_near(&grid["volume"], row[8].parse().unwrap(), 1e-2);
        // Some steps of the smallest cell, whatever the units.
        let end = 0.2 * number(&grid["quality"]["smallest_insphere"]);
        let flow = "rho = 1\nu = 0.3\nv = -0.2\nw = 0.1\np = 1";
        folder.write(
            "case.toml",
            format!("[exact]\n{flow}\n[boundary.default]\ntype = 'exact'\n[time]\nend = {end:e}"),
        );
        let errors = errors(&folder, "cat m.cells", 2);
        for variable in ["rho", "u", "v", "w", "p"] {
            assert!(number(&errors["errors"][variable]["linf"]) < 1e-9, "{}: {errors}", row[0]);
        }
    }
}
