//! Shaded surfaces and deformed shapes, and the names that pictures get.

use std::f64::consts::PI;

use crate::support::{Folder, run};

/// The area of what is drawn, in units of the frame's height of 500 points.
fn painted_area(script: &str) -> f64 {
    let folder = Folder::new();
    folder.run(script).succeeds();
    let picture = tiny_skia::Pixmap::load_png(folder.path("mesh.png")).unwrap();
    // Tints are bluer than they are red; text, lines and paper are grey.
    let is_tinted =
        |pixel: &&tiny_skia::PremultipliedColorU8| pixel.blue() > pixel.red().saturating_add(20);
    picture.pixels().iter().filter(is_tinted).count() as f64 / 1e6
}

#[test]
fn a_body_covers_the_area_of_its_projection() {
    let options = "view: \"iso\", mesh: false";
    let cube = |cells| {
        format!(
            "plot(box([1e6, 0, 0], [1e6 + 1, 1, 1], [2, 3, 2], #{{cells: \"{cells}\"}}), #{{{options}}})"
        )
    };
    // A unit cube shows as a hexagon of area √3 and height √(8/3).
    let hexagon = 3f64.sqrt() * 3.0 / 8.0;
    let round = "let rod = extrude(triangulate(disc([0, 0], 1), 0.8, #{order: 3}), 1, 1);";
    for (script, expected) in [
        (cube("tet"), hexagon),
        (cube("hex"), hexagon),
        (cube("prism"), hexagon),
        (cube("pyramid"), hexagon),
        (format!("{round} plot(rod, #{{view: [0, 0, 1], mesh: false}})"), PI / 4.0),
        (
            format!(
                "{round} plot(rod, #{{view: [0, 0, 1], mesh: false, slice: \"z\", deform: [-x / 2, 0, 0]}})"
            ),
            PI / 8.0,
        ),
        (
            "plot(rectangle([0, 0], [1, 1], [2, 2]), #{mesh: false, deform: [0, -x^2 * y]})"
                .to_owned(),
            2.0 / 3.0,
        ),
    ] {
        let area = painted_area(&script);
        assert!((area / expected - 1.0).abs() < 0.015, "{script}: {area}, not {expected}");
    }
}

fn svg(script: &str) -> String {
    let folder = Folder::new();
    folder.run(script).succeeds();
    folder.read("a.svg")
}

#[test]
fn only_the_nearest_values_show() {
    // A coating that is far thinner than a pixel.
    let omega = "let omega = domain(#{a: box([0, 0, 0], [1, 1, 1], [2, 2, 2]), b: box([0, 0, 1], [1, 1, 1.0001], [2, 2, 1])});";
    for (options, value) in [
        ("view: [0, 0, 1]", "170"),
        ("view: [0, 0, -1]", "30"),
        ("view: [0, 0, 1], slice: #{z: 0.3}", "33"),
        ("view: [0, 0, -1], slice: #{z: 0.5}", "35"),
    ] {
        let shown = "piecewise(#{a: 30 + 10 * z, b: 170})";
        let picture =
            svg(&format!("{omega} plot(\"a.svg\", {shown}, #{{domain: omega, {options}}})"));
        assert!(picture.contains(&format!(">{value}</text>")), "{options}");
    }
}

const FIELD: &str = "import \"std/elasticity\" as elasticity;
    let u = field(vector_space(rectangle([0, 0], [1, 1], [2, 2]), lagrange(1)), \"../the u\");
    let steel = elasticity::plane_stress(1, 0.3); let stress = elasticity::von_mises(u, steel);";

#[test]
fn titles_and_file_names_are_readable() {
    for (what, title) in [
        ("stress", "stress"),
        ("elasticity::von_mises(u,\n steel)", "von_mises(u, steel)"),
        ("2 * u[0]", "2 * ../the u[0]"),
        ("stress + stress + stress + stress + stress + stress + stress", "expression in ../the u"),
    ] {
        assert!(
            svg(&format!("{FIELD} plot(\"a.svg\", {what})")).contains(&format!(">{title}</text>")),
            "{what}"
        );
    }
    let folder = Folder::new();
    folder
        .run(&format!("{FIELD} plot(u); plot(stress, #{{mesh: true}});"))
        .succeeds()
        .says("the_u.png");
    assert!(folder.path("the_u.png").is_file() && folder.path("stress.png").is_file());
}

#[test]
fn options_that_do_not_fit_are_refused() {
    let cube = "box([0, 0, 0], [1, 1, 1], [1, 1, 1])";
    for (code, expected) in [
        ("plot(u, #{view: \"iso\"})".to_owned(), "this one is 2D"),
        ("plot(u, #{deform: stress})".to_owned(), "a vector of 2 components"),
        ("plot(u, #{deform: u, vectors: \"arrows\"})".to_owned(), "only the length"),
        ("plot(rectangle([0, 0], [2, 1], [1, 1]), #{deform: u})".to_owned(), "another domain"),
        (format!("plot({cube}, #{{view: [0, 0, 0]}})"), "a direction such as"),
        (format!("plot({cube}, #{{deform: [-x, -y, -z]}})"), "would be empty"),
    ] {
        run(&format!("{FIELD} {code}")).fails_with(expected);
    }
}
