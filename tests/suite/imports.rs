//! Modules: where they are found, and what their functions see.

use crate::support::{Folder, files, repository, run};

#[test]
fn a_path_is_relative_to_the_importing_file_and_a_module_runs_once() {
    let folder = Folder::new();
    folder
        .write(
            "study/main.rhai",
            r#"import "lib/a" as a; import "lib/b.rhai" as b; print(a::f() + b::K);"#,
        )
        .write("study/lib/a.rhai", r#"fn f() { import "../lib/b" as b; b::g(pi) }"#)
        .write(
            "study/lib/b.rhai",
            r#"print("b"); export const K = 1/2; fn g(v) { round(v) * global::K }"#,
        );
    assert_eq!(folder.seam(&["study/main.rhai"]).lines(), ["b", "2"]);
}

#[test]
fn each_file_calls_its_own_functions() {
    let module = r#"
        private fn name() { "module" }
        fn root(v) { sqrt(v) }
        fn both(f) { [name(), name(), f.call(), [1].map(|n| name())[0]] }
        fn each(items, f) { items.map(f) }
        fn later(suffix) { || name() + suffix }
        fn rival(v) { "module" }
        fn apply(job) { job.f.call(0) }
        fn own() { rival }
        fn stray() { twice(1) }
        fn make(value) { let value = value; value += 1; value }
    "#;
    let script = r#"
        import "m" as m;
        fn name() { "script" }
        fn sqrt(v) { -1 }
        fn twice(v) { 2 * v }
        fn rival(v) { "script" }
        fn refine(v) { "mine" }
        let k = 3;
        print([name(), name(), m::root(4), m::make(k), k]);
        print(m::both(|| name()));
        print([m::each([1], |n| m::root(9) * k), m::each([1], twice), m::each([1], Fn("twice"))]);
        print(m::later("!").call());
        print([m::apply(#{ f: rival }), m::own().call(0), m::apply(#{ f: refine })]);
        try { m::stray(); } catch { print("unknown there"); }
    "#;
    let expected = [
        r#"["script", "script", 2, 4, 3]"#,
        r#"["module", "module", "script", "module"]"#,
        "[[9], [2], [2]]",
        "module!",
        r#"["script", "module", "mine"]"#,
        "unknown there",
    ];
    assert_eq!(Folder::new().write("m.rhai", module).run(script).lines(), expected);
}

#[test]
fn a_circle_of_imports_is_refused() {
    let folder = Folder::new();
    folder.write("a.rhai", "import \"b\";").write("b.rhai", "import \"./a\";");
    folder.run("import \"a\";").fails_with("in a circle: a.rhai → b.rhai → ./a.rhai");
}

#[test]
fn built_in_modules_need_no_files() {
    for (folder, prefix) in [("stdlib", "std"), ("scripts/modules", "modules")] {
        let folder = repository(folder);
        for path in if folder.exists() { files(&folder, "rhai") } else { Vec::new() } {
            let name = path.file_stem().unwrap().to_str().unwrap();
            run(&format!("import \"{prefix}/{name}\" as m;")).succeeds();
        }
    }
    run("import \"std/nothing\" as m;").fails_with("there is no module `std/nothing`");
}

#[test]
fn a_function_keeps_its_name_in_a_module() {
    let folder = Folder::new();
    folder.write("m.rhai", "fn show(f) { `${f.name}: ${f}` } fn misuse(f) { f.call(1, 2) }");
    let outcome = folder
        .run("import \"m\" as m; fn twice(v) { 2 * v } print(m::show(twice)); m::misuse(twice)");
    assert_eq!(outcome.fails_with("`twice`").stdout, "twice: the function twice\n");
}
