//! Files for other programs. The ignored tests need Python with vtk, meshio and gmsh.

use std::process::Stdio;
use std::time::Duration;

use crate::support::{Folder, files, python, repository, run};

const SQUARE: &str =
    "let m = rectangle([0, 0], [1, 1], [2, 2]); let u = field(space(m, lagrange(1)), \"u\");";

/// Writes each case's `u` in both formats, and has Seam check what VTK makes of them.
fn compare_with_vtk(cases: &[String], name: &str, method: &str, tolerance: f64) {
    let folder = Folder::new();
    let names: Vec<String> =
        (0..cases.len()).flat_map(|k| ["vtu", "vtk"].map(|kind| format!("{k}.{kind}"))).collect();
    let script = |last: &dyn Fn(usize) -> String| -> String {
        (0..names.len()).map(|k| format!("{{ {}; {} }}\n", cases[k / 2], last(k))).collect()
    };
    folder.run(&script(&|k| format!("write({:?}, #{{ {name:?}: u }});", names[k]))).succeeds();
    let arguments: Vec<&str> =
        [name, method].into_iter().chain(names.iter().map(|n| &**n)).collect();
    let rows = python(&folder, "probe.py", &arguments);
    let check = |k: usize| {
        format!(
            "for row in {} {{
                let miss = norm(expected(u, row.extract(0, m.dimension)) - vec(row.extract(3)));
                assert(miss.at([0, 0, 0]) < {tolerance:e}, `{}: ${{row}}`);
            }}",
            rows[k], names[k]
        )
    };
    let expected = "fn expected(u, point) {
        let value = u.at(point);
        if type_of(value) != \"array\" { return vec([value]); }
        if type_of(value[0]) != \"array\" { value.pad(3, 0); return vec(value); }
        vec(value[0] + [0] + value[1] + [0, 0, 0, 0])
    }";
    folder.run(&format!("{expected}\n{}", script(&check))).succeeds();
}

/// A field of each degree on each kind of cell, on the image of a small mesh under `map`.
fn fields(map: [&str; 2]) -> Vec<String> {
    let kinds =
        [("triangle", 8), ("quad", 8), ("tet", 6), ("hex", 5), ("prism", 5), ("pyramid", 4)];
    let case = |(cells, degree): (&str, usize)| {
        let mesh = match cells {
            "triangle" | "quad" => {
                format!("rectangle([0, 0], [1, 1], [2, 1], #{{cells: {cells:?}}}), {}", map[0])
            }
            _ => format!("box([0, 0, 0], [1, 1, 1], [2, 1, 1], #{{cells: {cells:?}}}), {}", map[1]),
        };
        format!(
            "let m = transform({mesh}); let u = field(space(m, lagrange({degree})), \"u\");
             u.assign(sin(3 * x + 2 * y * y + if m.dimension == 3 {{ 4 * z * (1 + y) }} else {{ 0 }}))"
        )
    };
    kinds
        .into_iter()
        .flat_map(|(cells, top)| (1..=top).map(move |k| (cells, k)))
        .map(case)
        .collect()
}

#[test]
#[ignore = "needs Python"]
fn vtk_probes_the_same_values_of_every_element() {
    let (mut cases, vectors) = (Vec::new(), ["nedelec", "raviart_thomas", "bdm"]);
    for cells in ["triangle", "quad", "tet", "hex"] {
        let (mesh, depth) = match cells {
            "triangle" | "quad" => (
                format!(
                    "rectangle([0, 0], [1, 1], [2, 1], #{{cells: {cells:?}}}), [x + 0.3 * y, y]"
                ),
                "0",
            ),
            _ => (
                format!(
                    "box([0, 0, 0], [1, 1, 1], [2, 1, 1], #{{cells: {cells:?}}}), [x + 0.3 * y, y, z - 0.2 * x]"
                ),
                "z",
            ),
        };
        let is_simplex = cells.starts_with('t');
        let mut case = |element: String, value: &str| {
            cases.push(format!(
                "let m = transform({mesh}); let u = field(space(m, {element}), \"u\");
                 let w = sin(3 * x + 2 * y * y + {depth}); u.assign({value})"
            ))
        };
        for name in &vectors[..2 + usize::from(is_simplex)] {
            (1..=3).for_each(|k| case(format!("{name}({k})"), "grad(w) * (1 + x)"));
        }
        let scalars = ["constant()", "mini()", "crouzeix_raviart()"];
        scalars[..if is_simplex { 3 } else { 1 }]
            .iter()
            .for_each(|name| case(name.to_string(), "w"));
    }
    compare_with_vtk(&cases, "u", "probe", 1e-6);
}

#[test]
#[ignore = "needs Python"]
fn vtk_probes_the_same_values_between_nodes() {
    compare_with_vtk(&fields(["[x + y / 4, y]", "[x + y / 4, y - z / 8, z]"]), "u", "probe", 1e-10);
}

#[test]
#[ignore = "needs Python"]
fn vtk_interpolates_the_same_values_in_curved_cells() {
    let bends = [
        "[x + y * y / 5, y + x * y / 7], #{order: 2}",
        "[x + y * z / 5, y, z + x * x / 7], #{order: 2}",
    ];
    compare_with_vtk(&fields(bends), "u", "map", 1e-10);
}

#[test]
#[ignore = "needs Python"]
fn pieces_tensors_and_odd_names_survive() {
    let halves = "let m = domain(#{a: rectangle([0, 0], [1, 1], [2, 2]), b: rectangle([1, 0], [2, 1], [1, 3])});
        let w = field(vector_space(m, #{a: lagrange(1), b: lagrange(4)}), \"w\"); w.assign([sin(x * y), exp(x - y)]);";
    let cases = ["w", "grad(w)", "div(w)"].map(|u| format!("{halves} let u = {u}"));
    compare_with_vtk(&cases, "débit <a> & \"b\" 'c'", "map", 1e-10);
}

#[test]
#[ignore = "needs Python"]
fn a_killed_run_keeps_its_frames() {
    let folder = Folder::new();
    let script = format!(
        "{SQUARE} let movie = series(\"a & b.pvd\"); let k = 0;
         loop {{ u.assign(k); movie.write(8e6 + k / 10, [u]); k += 1; }}"
    );
    let mut child = folder.command(&["-e", &script]).stderr(Stdio::null()).spawn().unwrap();
    while !folder.path("a & b_000200.vtu").exists() && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(1));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    let frames = python(&folder, "frames.py", &["a & b.pvd"]);
    assert!(frames.len() >= 200);
    for (k, frame) in frames.iter().enumerate() {
        let found: Vec<f64> = frame.split(' ').map(|word| word.parse().unwrap()).collect();
        assert_eq!(found, [8e6 + k as f64 / 10.0, k as f64]);
    }
}

#[test]
#[ignore = "needs Python"]
fn every_encoding_that_gmsh_writes_gives_the_same_solution() {
    let folder = Folder::new();
    let meshes = python(&folder, "gmsh_meshes.py", &[]);
    let study = |line: &String| {
        let (name, measure) = line.split_once(' ').unwrap();
        format!(
            "{{ let m = read_mesh({name:?}); let u = field(space(m, lagrange(2)), \"u\"); let v = test(u);
                assert_close(integrate(1 * dx(\"body\"), m), {measure}, #{{rel: 1e-9}});
                solve(dot(grad(u), grad(v)) * dx == v * dx(\"body again\"), [dirichlet(u, \"skin\", 0)]);
                print(integrate(u * dx)); }}\n"
        )
    };
    let integrals = folder.run(&meshes.iter().map(study).collect::<String>()).numbers();
    assert_eq!(integrals.len(), meshes.len());
    for model in integrals.chunks(12) {
        assert!(model.iter().all(|value| (value / model[0] - 1.0).abs() < 1e-11), "{model:?}");
    }
}

#[test]
#[ignore = "needs Python"]
fn assemblies_meshed_apart_agree_with_their_fragments() {
    let folder = Folder::new();
    let count = std::env::var("SEAM_ASSEMBLIES").unwrap_or_else(|_| "20".into());
    let calls = python(&folder, "assemblies.py", &[&count]);
    assert_eq!(calls.len().to_string(), count);
    let check = std::fs::read_to_string(repository("tests/python/assemblies.rhai")).unwrap();
    for call in calls {
        let outcome = folder.run(&format!("{check}\n{call}"));
        assert!(
            outcome.status == Some(0) && outcome.stderr.is_empty(),
            "{call}\n{}",
            outcome.stderr
        );
    }
}

/// In these, the bore has long facets beside the keyway, and turns only at their vertices.
#[test]
#[ignore = "needs Python"]
fn keyed_shafts_in_one_file_do_not_overlap() {
    let folder = Folder::new();
    let lines = python(&folder, "keyed_shafts.py", &["7", "9", "58", "120", "141", "235"]);
    assert_eq!(lines.len(), 6);
    for (file, area) in lines.iter().map(|line| line.split_once(' ').unwrap()) {
        let outcome = folder.run(&format!(
            "let omega = domain(read_mesh(\"{file}\"));
            assert_close(interface(omega, \"2\", \"3\").measure, {area}, #{{ rel: 0.015 }});
            let u = field(space(omega, lagrange(1)), \"u\");
            solve(u * test(u) * dx == 0, [couple(u)]);"
        ));
        assert_eq!(outcome.succeeds().stderr, "", "{file}");
    }
}

#[test]
fn a_rerun_of_a_series_starts_afresh() {
    let folder = Folder::new();
    folder.write("s_000007.vtu", "not a frame");
    for frames in [5, 2] {
        let script = format!(
            "{SQUARE} let s = series(\"s.pvd\"); for k in 0..{frames} {{ s.write(8e6 + k / 10, u); }}"
        );
        folder.run(&script).succeeds();
    }
    let index = folder.read("s.pvd");
    assert!(index.matches("<DataSet").count() == 2 && index.contains("timestep=\"8000000.1\""));
    assert_eq!(files(&folder.path(""), "vtu").len(), 3);
}

#[test]
fn pictures_show_their_text_as_text() {
    let folder = Folder::new();
    let script = format!(
        "{SQUARE} u.assign(7); plot(\"u.svg\", u, #{{title: \"a < b & c\"}}); plot(\"m.png\", m);
         let tab = table([\"h\", \"<e>\"]); tab.row([1, 0]); tab.row([0.5, ()]); tab.row([0.1, 1e-3]);
         chart(\"c.svg\", tab, #{{log: true}});"
    );
    folder.run(&script).succeeds().says("leaves out 1 point");
    let picture = folder.read("u.svg");
    assert!(picture.contains(">a &#60; b &#38; c</text>") && picture.contains(">7</text>"));
    assert!(folder.read("c.svg").contains(">&#60;e&#62;</text>"));
    assert!(std::fs::read(folder.path("m.png")).unwrap().starts_with(b"\x89PNG"));
}

#[test]
fn a_slice_shows_the_values_on_its_plane() {
    let folder = Folder::new();
    let script = "plot(\"s.svg\", 100 + 10 * y, #{domain: box([0, 0, 0], [1, 1, 1], [2, 2, 2]), slice: #{y: 0.3}});";
    folder.run(script).succeeds();
    assert!(folder.read("s.svg").contains(">103</text>"));
}

#[test]
fn wrong_requests_say_what_to_change() {
    for (code, expected) in [
        ("write(\"a.vtu\", [u, copy(u), u])", "two arrays are called `u`"),
        ("write(\"a.vtu\", x * y)", "#{domain: omega}"),
        ("write(\"a.vtu\", [])", "nothing to write"),
        ("write(\"a.png\", u)", "`plot` and `chart`"),
        ("plot(\"a.pdf\", u)", "`.png` or `.svg`"),
        ("plot(\"a.png\", grad(grad(u)))", "plot one entry"),
        ("plot(\"a.png\", u, #{window: [[2, 2], [3, 3]]})", "would be empty"),
        ("plot(\"a.png\", u, #{range: [1, 0]})", "lower end first"),
        ("chart(\"a.png\", table([\"a\", \"b\"]))", "no point to draw"),
        ("let s = series(\"a.pvd\"); s.write(1, u); s.write(1, u)", "already has a frame"),
    ] {
        run(&format!("{SQUARE} {code}")).fails_with(expected);
    }
}

/// Two squares or cubes, with u = 3 x across them, so that the multiplier is −3.
fn coupled(dimension: usize) -> String {
    let pieces = match dimension {
        2 => "a: rectangle([0, 0], [1, 1], [3, 3]), b: rectangle([1, 0], [2, 1], [4, 4])",
        _ => "a: box([0, 0, 0], [1, 1, 1], [2, 2, 2]), b: box([1, 0, 0], [2, 1, 1], [3, 3, 3])",
    };
    format!(
        "let u = field(space(domain(#{{ {pieces} }}), lagrange(1)), \"u\"); let v = test(u);
         let glue = couple(u, legendre(1)); let a = dot(grad(u), grad(v)) * dx;
         solve(a == 0, [dirichlet(u, [\"left\", \"right\"], 3 * x), glue]);"
    )
}

#[test]
#[ignore = "needs Python"]
fn vtk_reads_a_multiplier_on_its_interface() {
    for dimension in [2, 3] {
        let folder = Folder::new();
        let writes = "write(\"m.vtu\", glue.multiplier); write(\"m.vtk\", glue.multiplier);";
        folder.run(&(coupled(dimension) + writes)).succeeds();
        for rows in python(&folder, "probe.py", &["multiplier", "map", "m.vtu", "m.vtk"]) {
            let check = "assert_close(row[0], 1); assert_close(row[3], -3);";
            run(&format!("for row in {rows} {{ {check} }}")).succeeds();
        }
    }
}

#[test]
fn multipliers_are_drawn_and_matrices_written() {
    for (dimension, label) in [(2, ">−3.0</text>"), (3, ">−3</text>")] {
        let folder = Folder::new();
        let calls = "plot(\"m.svg\", glue.multiplier); write(\"a.mtx\", assemble_matrix(a));";
        folder.run(&(coupled(dimension) + calls)).succeeds();
        assert!(folder.read("m.svg").contains(label), "{dimension}D");
        let size = 4usize.pow(dimension as u32) + if dimension == 2 { 25 } else { 27 };
        assert!(folder.read("a.mtx").contains(&format!("general\n{size} {size} ")));
    }
}
