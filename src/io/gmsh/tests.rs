use std::path::Path;

use proptest::prelude::*;
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::io::read::tests::parse;
use crate::io::scanner::Binary;
use crate::mesh::Mesh;

/// A 2 × 1 plate of a quad and two triangles, one of them clockwise, with a stray node.
const VERSION_2: &str = r#"$MeshFormat
2.2 0 8
$EndMeshFormat
$Comments
$Nodes inside a comment
$EndComments
$PhysicalNames
2
1 1 "côté gauche"
2 1 "steel"
$EndPhysicalNames
$Nodes
7
70 2 1 0
10 0 0 0
20 1 0 0
30 2 0 0
9000000 0 1 0
50 1 1 0
3 5 5 5
$EndNodes
$Elements
6
1 15 2 1 1 30
2 1 2 1 4 10 9000000
3 3 2 1 1 10 20 50 9000000
4 2 2 1 2 20 30 70
5 2 2 7 2 20 30 70
6 2 0 20 50 70
$EndElements
"#;

enum Item {
    Text(&'static str),
    Integers(&'static [i32]),
    Sizes(&'static [u64]),
    Reals(&'static [f64]),
}

/// The same plate in version 4.1: as text, or binary in the byte order and width given.
fn version_4(binary: Option<Binary>) -> Vec<u8> {
    use Item::*;
    #[rustfmt::skip]
    let lines: &[&[Item]] = &[
        &[Text("\n$EndMeshFormat\n$PhysicalNames\n2\n1 1 \"côté gauche\"\n2 1 \"steel\"\n$EndPhysicalNames\n")],
        &[Text("$Entities\n"), Sizes(&[1, 1, 2, 0])],
        &[Integers(&[1]), Reals(&[2.0, 0.0, 0.0]), Sizes(&[1]), Integers(&[1])],
        &[Integers(&[4]), Reals(&[0.0; 6]), Sizes(&[1]), Integers(&[-1]), Sizes(&[0])],
        &[Integers(&[1]), Reals(&[0.0; 6]), Sizes(&[1]), Integers(&[1]), Sizes(&[1]), Integers(&[4])],
        &[Integers(&[2]), Reals(&[0.0; 6]), Sizes(&[2]), Integers(&[1, 7]), Sizes(&[0])],
        &[Text("\n$EndEntities\n$Nodes\n"), Sizes(&[2, 6, 10, 70])],
        &[Integers(&[1, 4, 1]), Sizes(&[2, 10, 40]), Reals(&[0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 1.0])],
        &[Integers(&[2, 1, 0]), Sizes(&[4, 70, 20, 30, 50])],
        &[Reals(&[2.0, 1.0, 0.0, 1.0, 0.0, 0.0, 2.0, 0.0, 0.0, 1.0, 1.0, 0.0])],
        &[Text("\n$EndNodes\n$Elements\n"), Sizes(&[5, 5, 1, 6])],
        &[Integers(&[0, 1, 15]), Sizes(&[1, 1, 30])],
        &[Integers(&[1, 4, 1]), Sizes(&[1, 2, 10, 40])],
        &[Integers(&[2, 1, 3]), Sizes(&[1, 3, 10, 20, 50, 40])],
        &[Integers(&[2, 2, 2]), Sizes(&[1, 4, 20, 30, 70])],
        &[Integers(&[2, 3, 2]), Sizes(&[1, 6, 20, 50, 70])],
        &[Text("\n$EndElements\n")],
    ];
    let width = binary.map_or(8, |binary| binary.size_width);
    let encode = |text: String, bytes: &[u8]| match binary {
        None => (text + " ").into_bytes(),
        Some(binary) if binary.big_endian => bytes.iter().rev().copied().collect(),
        Some(_) => bytes.to_vec(),
    };
    let mut file =
        format!("$MeshFormat\n4.1 {} {width}\n", u8::from(binary.is_some())).into_bytes();
    file.extend(binary.iter().flat_map(|_| encode(String::new(), &1i32.to_le_bytes())));
    for line in lines {
        for item in *line {
            file.extend(match item {
                Text(text) => text.as_bytes().to_vec(),
                Integers(all) => {
                    all.iter().flat_map(|n| encode(n.to_string(), &n.to_le_bytes())).collect()
                }
                Sizes(all) => all
                    .iter()
                    .flat_map(|n| encode(n.to_string(), &n.to_le_bytes()[..width]))
                    .collect(),
                Reals(all) => {
                    all.iter().flat_map(|x| encode(x.to_string(), &x.to_le_bytes())).collect()
                }
            });
        }
        file.extend(binary.is_none().then_some(b'\n'));
    }
    file
}

fn plates() -> Vec<Vec<u8>> {
    let utf16 = "\u{feff}".encode_utf16().chain(VERSION_2.encode_utf16());
    let mut files = vec![
        VERSION_2.into(),
        format!("\u{feff}{}", VERSION_2.replace('\n', " \r\n")).into(),
        VERSION_2.replace('\n', "\r").replace("2.2 0", "2 0").into(),
        encoding_rs::WINDOWS_1252.encode(VERSION_2).0.into(),
        utf16.flat_map(u16::to_le_bytes).collect(),
        version_4(None),
    ];
    for (big_endian, size_width) in [(false, 8), (true, 8), (true, 4)] {
        files.push(version_4(Some(Binary { big_endian, size_width })));
    }
    files
}

#[test]
fn every_encoding_gives_the_same_plate() {
    for file in plates() {
        let mesh = parse(&file).unwrap();
        assert_eq!((mesh.cell_count(), mesh.vertex_count()), (3, 6));
        assert!((mesh.measure() - 2.0).abs() < 1e-14);
        assert_eq!(mesh.side_names().collect::<Vec<_>>(), ["côté gauche", "point 1"]);
        assert!(mesh.sides[0].is_called("1") && !mesh.marks[0].is_called("1"));
        assert_eq!(mesh.facet_centre(mesh.sides[0].members[0]), [0.0, 0.5, 0.0]);
        let regions: Vec<_> = mesh.regions.iter().map(|r| (&*r.name, r.members.len())).collect();
        assert_eq!(regions, [("steel", 2), ("7", 1)]);
    }
}

#[test]
fn a_name_that_two_groups_share_means_both() {
    let file = VERSION_2
        .replace("2\n1 1 \"c", "3\n2 7 \"steel\"\n1 1 \"c")
        .replace("4 2 2 1 2", "4 2 2 0 2");
    let mesh = parse(file.as_bytes()).unwrap();
    let cells = |name| mesh.regions.iter().find(|r| r.is_called(name)).unwrap().members.len();
    assert_eq!(["steel", "1", "7"].map(cells), [2, 1, 1]);
}

/// Gmsh's own reference coordinates, times the order, of the nodes of some of its element types.
#[rustfmt::skip]
const NODES: [(i64, f64, &str); 9] = [
    (20, 3.0, "00 30 03 10 20 21 12 02 01"),
    (23, 4.0, "00 40 04 10 20 30 31 22 13 03 02 01 11 21 12"),
    (16, 2.0, "00 20 22 02 10 21 12 01"),
    (36, 3.0, "00 30 33 03 10 20 31 32 23 13 02 01 11 21 22 12"),
    (39, 3.0, "00 30 33 03 10 20 31 32 23 13 02 01"),
    (137, 3.0, "000 300 030 003 100 200 210 120 020 010 002 001 012 021 102 201"),
    (30, 4.0, "000 400 040 004 100 200 300 310 220 130 030 020 010 003 002 001 013 022 031 103 202 301 \
        110 120 210 101 201 102 011 012 021 112 211 121 111"),
    (17, 2.0, "000 200 220 020 002 202 222 022 100 010 001 210 201 120 221 021 102 012 212 122"),
    (92, 3.0, "000 300 330 030 003 303 333 033 100 200 010 020 001 002 310 320 301 302 230 130 331 332 \
        031 032 103 203 013 023 313 323 233 133 110 120 220 210 101 201 202 102 011 012 022 021 \
        311 321 322 312 231 131 132 232 113 213 223 123 111 211 221 121 112 212 222 122"),
];

#[test]
fn curved_cells_reproduce_a_quadratic_map() {
    let map =
        |[x, y, z]: [f64; 3]| [x + 0.2 * y * y - 0.1 * x * z, y + 0.1 * x * y, z * (1.0 + 0.2 * x)];
    for (kind, order, nodes) in NODES {
        let (mut lines, mut tags) = (Vec::new(), String::new());
        for (tag, digits) in (1..).zip(nodes.split(' ')) {
            let place: Vec<f64> = digits.bytes().map(|d| f64::from(d - b'0') / order).collect();
            let [x, y, z] = map(crate::base::vector::padded(&place));
            lines.push(format!("{tag} {x} {y} {z}\n"));
            tags += &format!(" {tag}");
        }
        let file = format!(
            "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{}\n{}$EndNodes\n$Elements\n1\n1 {kind} 0{tags}\n$EndElements",
            lines.len(),
            lines.concat()
        );
        let mesh = parse(file.as_bytes()).unwrap();
        let inside = crate::base::vector::padded(&[0.2, 0.3, 0.15][..mesh.dimension()]);
        let miss = crate::base::vector::distance(mesh.map(0).point(inside), map(inside));
        assert!(miss < 1e-14, "type {kind}: {miss}");
    }
}

#[test]
fn faults_are_named_with_their_place() {
    for (old, new, expected) in [
        ("2.2 0 8", "4 0 8", "version 4.0"),
        ("2.2 0 8", "2.2 1 8", "says that it is binary"),
        ("$Nodes\n7", "$Nodes\n999999999999", "line 21: the $Nodes section holds less"),
        ("$Nodes\n7", "$Nodes\n6", "line 20: expected $EndNodes"),
        ("20 1 0 0", "20 1,5 0 0", "line 16: expected a number, found `1,5`"),
        ("20 1 0 0", "20 nan 0 0", "line 16: a node's coordinate is not a number"),
        ("20 1 0 0", "20 1 0", "line 16: a node has too few"),
        ("20 1 0 0", "10 1 0 0", "line 16: node 10 is defined twice"),
        ("20 1 0 0", "20 1 0 0.5", "surface in 3D"),
        ("0 20 50 70", "0 20 50 71", "line 29: element 6 has node 71"),
        ("0 20 50 70", "0 20 50 70 10", "line 29: an element has too many"),
        ("0 20 50 70", "0 10 20 30", "line 29: element 6 near (1, 0) is degenerate"),
        ("0 20 50 70", "0 20 50 10", "overlaps a neighbour"),
        ("10 20 50 9000000", "10 50 20 9000000", "line 26: element 3 near (0.5, 0.5) is tangled"),
        ("6 2 0", "6 108 0", "line 29: the mesh has prisms of order 7"),
        ("6 2 0", "6 140 0", "element type 140 is not"),
        (" 70\n$EndElements\n", "", "line 29: the file ends inside its $Elements"),
        (VERSION_2, "lc = 0.1;\nPoint(1) = {0, 0, 0, lc};", "geometry script"),
        (VERSION_2, "(0 \"Fluent\")", "ANSYS Fluent"),
        (VERSION_2, " \n", "empty"),
    ] {
        let error = parse(VERSION_2.replace(old, new).as_bytes()).expect_err(expected);
        assert!(error.message().contains(expected), "{error}");
    }
}

#[test]
fn a_truncated_file_is_never_taken_for_whole() {
    for file in plates() {
        for length in 0..file.len() - 4 {
            assert!(parse(&file[..length]).is_err(), "{length} bytes");
        }
    }
}

#[test]
fn a_mutated_file_gives_an_error_or_a_sound_mesh() {
    let mut random = TestRng::from_seed(RngAlgorithm::ChaCha, &[7; 32]);
    for file in plates().iter().cycle().take(30_000) {
        let mut file = file.clone();
        for _ in 0..random.random_range(1..4) {
            let (place, other) =
                (random.random_range(0..file.len()), random.random_range(0..file.len()));
            match random.random_range(0..4) {
                0 => file[place] = random.random(),
                1 => file[place] = file[other],
                2 => file.insert(place, b"0123456789- \n"[other % 13]),
                _ => _ = file.remove(place),
            }
        }
        if let Ok(mesh) = parse(&file) {
            assert!(mesh.measure() > 0.0 && !mesh.boundary().is_empty());
        }
    }
}

#[test]
#[ignore = "needs ../shared/meshes"]
fn shared_meshes_have_their_cells_and_measure() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/meshes");
    let expected = std::fs::read_to_string(folder.join("expected.tsv")).unwrap();
    for row in expected.lines().skip(1).map(|line| line.split('\t').collect::<Vec<_>>()) {
        let mesh = Mesh::read(folder.join(row[0]));
        if row[8] == "surface-in-3d" {
            assert!(mesh.err().unwrap().message().contains("surface in 3D"), "{}", row[0]);
            continue;
        }
        let mesh = mesh.unwrap();
        assert_eq!(mesh.cell_count().to_string(), row[6], "{}", row[0]);
        let ratio = mesh.measure() / row[7].parse::<f64>().unwrap();
        assert!((ratio - 1.0).abs() < 1e-6, "{}: {ratio}", row[0]);
    }
}
