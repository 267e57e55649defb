//! Mesh files of other programs, and those that Seam writes.

use crate::support::{Folder, python, repository};

/// Prints a number that depends on the cells, their curvature, a region and a side.
const STUDY: &str = "fn study(m, stiff, hot) {
    let u = field(space(m, lagrange(2)), \"u\");
    let v = test(u);
    solve(dot(grad(u), grad(v)) * dx + u * v * dx(stiff) == x * v * dx, [dirichlet(u, hot, 1)]);
    print(integrate(u * dx));
}\n";

#[test]
#[ignore = "needs Python with gmsh, meshio and vtk"]
fn every_format_gives_the_solution_of_the_gmsh_original() {
    let folder = Folder::new();
    let lines = python(&folder, "formats.py", &[]);
    let files: Vec<Vec<&str>> = lines.iter().map(|line| line.split(' ').collect()).collect();
    let mut copies = Vec::new();
    for model in files.chunk_by(|a, b| a[0].split('-').next() == b[0].split('-').next()) {
        let call = |file: &Vec<&str>| {
            format!("study(read_mesh({:?}), {:?}, {:?});\n", file[0], file[1], file[2])
        };
        let (original, copy) = (model[0][0], format!("seam-{}", model[0][0]));
        let (calls, again) =
            (model.iter().map(call).collect::<String>(), call(&vec![&copy, "stiff", "hot"]));
        // Seam's `.vtu` has no sides.
        let script = format!(
            "{STUDY} {calls} let m = read_mesh({original:?});
            write({copy:?}, m); {again}
            write(\"m.vtu\", m); study(read_mesh(\"m.vtu\"), 7, abs(x^2 + y^2 - 1) < 0.06);
            print([integrate(1 * dx(\"stiff\"), m), integrate(1 * ds(\"hot\", #{{degree: 12}}), m)]);"
        );
        let outcome = folder.run(&script);
        let mut numbers = outcome.numbers();
        assert_eq!((numbers.len(), &*outcome.stderr), (model.len() + 4, ""), "{original}");
        let measures = numbers.split_off(model.len() + 2);
        // Gmsh gives Abaqus and Medit 14 digits.
        let is_same = |value: &f64| (value / numbers[0] - 1.0).abs() < 1e-11;
        assert!(numbers.iter().all(is_same), "{model:?}: {numbers:?}");
        copies.push((copy, measures));
    }
    let names: Vec<&str> = ["read"].into_iter().chain(copies.iter().map(|copy| &*copy.0)).collect();
    let found = python(&folder, "formats.py", &names);
    assert_eq!(found.len(), copies.len());
    for (line, (name, measures)) in found.iter().zip(&copies) {
        let found: Vec<f64> = line.split(' ').map(|word| word.parse().unwrap()).collect();
        assert!((found[0] / measures[0] - 1.0).abs() < 1e-11, "{name}: {line}, {measures:?}");
        assert!((found[1] / measures[1] - 1.0).abs() < 1e-11, "{name}: {line}, {measures:?}");
        assert_eq!(found[2], found[3], "{name}");
    }
}

#[test]
fn included_files_are_found_and_named_in_errors() {
    let folder = Folder::new();
    let main = "*NODE, INPUT=parts\\nodes.inp\n4, 1, 1\n*INCLUDE, INPUT=\"parts/cells.inp\"\n";
    folder.write("a/m.inp", main).write("a/parts/nodes.inp", "1, 0, 0\n2, 1, 0\n3, 0, 1");
    folder.write("a/parts/cells.inp", "*ELEMENT, TYPE=CPS3\n*INCLUDE, INPUT=rows.inp\n2, 2, 4, 3");
    let read = |rows: &str| {
        folder
            .write("a/parts/rows.inp", rows)
            .run("print(integrate(x * dx, read_mesh(\"a/m.inp\")))")
    };
    assert!((read("1, 1, 2, 3").numbers()[0] - 0.5).abs() < 1e-15);
    read("**\n1, 1, 2, 5").fails_with("line 2 of `rows.inp`: element 1 has node 5");
    read("2, 1, 2, 3").fails_with("line 3 of `parts/cells.inp`: element 2 is defined twice");
    read("*INCLUDE, INPUT=../m.inp").fails_with("`../m.inp` includes itself");
}

#[test]
fn what_a_file_loses_is_said() {
    let sample =
        |name: &str| std::fs::read_to_string(repository("tests/meshes").join(name)).unwrap();
    let read = |file: String| Folder::new().write("m", file).run("read_mesh(\"m\")");
    let plate =
        |more: &str| read(sample("plate.inp").replace("*Material", &format!("{more}\n*Material")));
    assert_eq!(plate("").succeeds().stderr, "");
    plate("*Element, type=SPRINGA\n9, 1, 6").succeeds().says("`SPRINGA` take up no space");
    plate("*Nset, nset=pins\n1, 77").succeeds().says("`pins` lists 1 node that the file does not");
    plate("*Element, type=B21, elset=tie\n9, 1, 6")
        .succeeds()
        .says("`tie` loses 1 of its 1 element");
    read(sample("plate.mesh").replace("End", "")).succeeds().says("does not close with `End`");
}
