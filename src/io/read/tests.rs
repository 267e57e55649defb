use proptest::prelude::*;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::*;
use crate::base::vector::{Point, distance};

pub fn parse(bytes: &[u8]) -> Result<Mesh> {
    let bytes = without_mark(bytes.to_vec());
    Format::of(&bytes)?.parse(&bytes, None)
}

// Each is a 2 × 1 plate whose halves are the regions 1 and 2, and whose left edge is the side 5.
const ABAQUS: &str = include_str!("../../../tests/meshes/plate.inp");
const MEDIT: &str = include_str!("../../../tests/meshes/plate.mesh");
const FREEFEM: &str = include_str!("../../../tests/meshes/plate.msh");
const VTU: &str = include_str!("../../../tests/meshes/plate.vtu");
/// Two instances of a unit cube, one of them moved and turned.
const ASSEMBLY: &str = include_str!("../../../tests/meshes/assembly.inp");

/// The plate as binary Medit, with a section that means nothing to a mesh.
fn meshb(version: i64, big_endian: bool) -> Vec<u8> {
    let order = |bytes: &[u8]| match big_endian {
        true => bytes.iter().rev().copied().collect(),
        false => bytes.to_vec(),
    };
    let whole = |n: i64, is_wide: bool| order(&n.to_le_bytes()[..if is_wide { 8 } else { 4 }]);
    let list = |all: &[i64]| all.iter().flat_map(|&n| whole(n, version == 4)).collect::<Vec<u8>>();
    let real = |x: f64| match version {
        1 => order(&(x as f32).to_le_bytes()),
        _ => order(&x.to_le_bytes()),
    };
    let vertex = |k: i32| [real((k % 3).into()), real((k / 3).into()), list(&[0])].concat();
    let mut file = [whole(1, false), whole(version, false)].concat();
    for (code, data) in [
        (3, whole(2, false)),
        (4, [list(&[6]), (0..6).flat_map(vertex).collect()].concat()),
        (13, list(&[1, 4])),
        (7, list(&[2, 1, 2, 5, 4, 1, 2, 3, 6, 5, 2])),
        (5, list(&[1, 4, 1, 5])),
        (54, Vec::new()),
    ] {
        let end = file.len() + if version > 2 { 12 } else { 8 } + data.len();
        file.extend([whole(code, false), whole(end as i64, version > 2), data].concat());
    }
    file
}

fn plates() -> Vec<Vec<u8>> {
    let mut files = Vec::new();
    for text in [ABAQUS, MEDIT, FREEFEM, VTU] {
        let utf16 = "\u{feff}".encode_utf16().chain(text.encode_utf16());
        files.extend([
            text.into(),
            text.replace('\n', " \r\n").into(),
            text.replace('\n', "\r").into(),
        ]);
        files.push(utf16.flat_map(u16::to_le_bytes).collect());
    }
    files.extend((1..=4).flat_map(|version| [meshb(version, false), meshb(version, true)]));
    files
}

fn centres(mesh: &Mesh, side: &str) -> Vec<Point> {
    let side = mesh.sides.iter().find(|own| own.name == side).expect(side);
    side.members.iter().map(|&facet| mesh.facet_centre(facet)).collect()
}

#[test]
fn every_format_gives_the_same_plate() {
    for file in plates() {
        let mesh = parse(&file).unwrap();
        assert_eq!((mesh.dimension(), mesh.vertex_count()), (2, 6));
        assert!((mesh.measure() - 2.0).abs() < 1e-14);
        assert_eq!(centres(&mesh, "5"), [[0.0, 0.5, 0.0]]);
        assert_eq!(mesh.region_names().collect::<Vec<_>>(), ["1", "2"]);
        for (region, left) in mesh.regions.iter().zip([0.0, 1.0]) {
            let is_inside = |cell: &usize| (mesh.map(*cell).centre()[0] - left - 0.5).abs() < 0.5;
            let cells = (0..mesh.cell_count()).filter(is_inside).map(|cell| cell as u32);
            assert_eq!(region.members, cells.collect::<Vec<_>>());
        }
    }
}

#[test]
fn instances_are_moved_and_then_turned_and_keep_their_sets() {
    let mesh = parse(ASSEMBLY.as_bytes()).unwrap();
    // The second cube's point (x, y, z) is at (-y, x + 2, z).
    for (side, expected) in [
        ("Lid", vec![[0.5, 0.5, 1.0], [-0.5, 2.5, 1.0]]),
        ("B.Lid", vec![[-0.5, 2.5, 1.0]]),
        ("far end", vec![[-0.5, 3.0, 0.5]]),
        ("Floor", vec![[0.5, 0.5, 0.0]]),
        ("Both", vec![[0.5, 0.5, 1.0], [-0.5, 3.0, 0.5]]),
    ] {
        let found = centres(&mesh, side);
        assert_eq!(found.len(), expected.len(), "{side}");
        assert!(expected.iter().all(|&a| found.iter().any(|&b| distance(a, b) < 1e-14)), "{side}");
    }
    assert_eq!(centres(&mesh, "Skin").len(), 6);
    let marks = mesh
        .marks
        .iter()
        .map(|mark| (&*mark.name, mark.members[0].map(|v| mesh.points[v as usize])));
    let expected = [("Corner", [[0.0, 2.0, 0.0]; 2]), ("Hinge", [[0.0; 3], [1.0, 0.0, 0.0]])];
    assert_eq!(marks.collect::<Vec<_>>(), expected);
    assert_eq!(mesh.region_names().collect::<Vec<_>>(), ["All", "A.All", "B.All", "A", "B"]);
    assert!(!mesh.side_names().any(|name| name == "All"));
}

#[test]
fn faces_are_numbered_as_in_abaqus() {
    for (kind, nodes, faces) in [
        ("CPS3", "000 100 010", "12 23 31"),
        ("CPS4", "000 100 110 010", "12 23 34 41"),
        ("C3D4", "000 100 010 001", "123 142 243 341"),
        ("C3D5", "000 100 110 010 001", "1234 152 253 354 451"),
        ("C3D6", "000 100 010 001 101 011", "123 465 1452 2563 3641"),
        ("C3D8", "000 100 110 010 001 101 111 011", "1234 5876 1562 2673 3784 4851"),
    ] {
        let digit = |byte: u8| f64::from(byte - b'0');
        let points: Vec<Point> =
            nodes.split(' ').map(|p| [0, 1, 2].map(|k| digit(p.as_bytes()[k]))).collect();
        let (mut file, mut element) = ("*NODE\n".to_owned(), "1".to_owned());
        for ([x, y, z], tag) in points.iter().zip(1..) {
            file += &format!("{tag}, {x}, {y}, {z}\n");
            element += &format!(", {tag}");
        }
        for (face, number) in faces.split(' ').zip(1..) {
            let file =
                format!("{file}*ELEMENT, TYPE={kind}\n{element}\n*SURFACE, NAME=s\n1, S{number}");
            let mesh = parse(file.as_bytes()).unwrap();
            let found = mesh.facet_vertices(mesh.sides[0].members[0]);
            let is_named = |v: &u32| {
                face.bytes().any(|n| points[usize::from(n - b'1')] == mesh.points[*v as usize])
            };
            assert!(found.len() == face.len() && found.iter().all(is_named), "{kind} S{number}");
        }
    }
}

#[test]
fn local_systems_place_their_nodes() {
    let file = "*SYSTEM\n1, 1, 0, 1, 2, 0\n*NODE, SYSTEM=C\n1, 0, 0\n2, 2, 0\n3, 1, 90\n*SYSTEM\n\
                *ELEMENT, TYPE=CPE3\n1, 1, 2, 3";
    let mesh = parse(file.as_bytes()).unwrap();
    let expected = [[1.0, 1.0, 0.0], [1.0, 3.0, 0.0], [0.0, 1.0, 0.0]];
    assert!(mesh.points.iter().zip(expected).all(|(&a, b)| distance(a, b) < 1e-15));
}

#[test]
fn a_medit_ordering_places_the_nodes() {
    // The parabola through (0.5, -0.25) adds two thirds of 0.25 to the triangle.
    let file = "MeshVersionFormatted 2 Dimension 2 Vertices 6\n\
        0 0 0  1 0 0  0 1 0  0.5 0.5 0  0 0.5 0  0.5 -0.25 0\nTrianglesP2 1\n1 2 3 4 5 6 1\n\
        TrianglesP2Ordering 6\n2 0 0  0 2 0  0 0 2  0 1 1  1 0 1  1 1 0\nEnd";
    assert!((parse(file.as_bytes()).unwrap().measure() - 2.0 / 3.0).abs() < 1e-14);
}

#[test]
fn faults_are_named_with_their_place() {
    for (file, old, new, expected) in [
        (ABAQUS, "type=CPS3", "type=COH2D4", "line 14: the mesh has elements of type COH2D4"),
        (ABAQUS, ", type=CPS3", "", "line 14: *ELEMENT has no TYPE"),
        (ABAQUS, "3, 2, 6, 5", "3, 2, 6, 9", "line 16: element 3 has node 9, which no *NODE"),
        (ABAQUS, "3, 2, 6, 5", "3, 2, 6", "line 16: element 3 has 2 nodes, and type CPS3 takes 3"),
        (ABAQUS, "3, 2, 6, 5", "3, 2, 6, 6", "line 16: element 3 has one node at two"),
        (ABAQUS, "3, 2, 6, 5", "2, 2, 6, 5", "line 16: element 2 is defined twice"),
        (ABAQUS, "3, 2, 6, 5", "3, 4, 6, 5", "line 16: element 3 near (1, 1) is degenerate"),
        (ABAQUS, "3, 2.0D0, 0", "3, <w>, 0", "line 7: expected a number, found `<w>`"),
        (ABAQUS, "3, 2.0D0, 0", "3, 2,0, 0,0", "line 7: a node has too many numbers"),
        (ABAQUS, "3, 2.0D0, 0", "2, 2, 0", "line 7: node 2 is defined twice"),
        (ABAQUS, "3, 2.0D0, 0", "3, inf, 0", "line 7: a node's coordinate is not a number"),
        (ABAQUS, "2, 999999999999", "2, 3, 0", "line 19: GENERATE takes"),
        (ABAQUS, "1, S4", "1, S5", "line 21: element 1 has no face `S5`"),
        (ABAQUS, "1, S4", "west, S4", "line 21: no element set `west`"),
        (ABAQUS, "*Material", "*NGEN", "line 22: *NGEN makes or moves nodes"),
        (ABAQUS, "*Material", "*Include, input=gone.inp", "line 22: the included file `gone.inp`"),
        (ABAQUS, "*Material", "*Part", "line 22: *PART has no *END PART"),
        (ASSEMBLY, "part=CUBE", "part=ball", "the file has no part `ball`"),
        (ASSEMBLY, "0., 0., 1., 90.", "0., 0., 0., 90.", "the axis of rotation has no length"),
        (ASSEMBLY, "2., 0., 0.\n0.", "0.5, -0.5, 0.\n0.", "two bodies overlap"),
        (
            MEDIT,
            "Vertices\n6",
            "Vertices\n999999999999",
            "line 12: the Vertices section holds less",
        ),
        (MEDIT, "Vertices\n6", "Vertices\n5", "line 11: the Vertices section holds more"),
        (MEDIT, "Dimension 2", "Dimension 4", "line 3: the dimension is 4"),
        (MEDIT, "2 6 5 2", "2 7 5 2", "line 18: element 2 has vertex 7, but the file has 6"),
        (MEDIT, "2 6 5 2", "2 0 5 2", "line 18: element 2 has vertex 0"),
        (MEDIT, "Corners", "Polyhedra", "the mesh has `Polyhedra`"),
        (FREEFEM, "2 3 6 2", "2 3 6", "line 10: a triangle has too few numbers"),
        (FREEFEM, "6 4 1", "6 4 0", "line 12: the file holds more"),
        (FREEFEM, "6 4 1", "6 4 2", "the file ends inside its line section"),
        (FREEFEM, "2 6 5 2", "2 7 5 2", "line 11: a triangle has vertex 7"),
        (VTU, "\"UnstructuredGrid\"", "\"PolyData\"", "of type `PolyData`"),
        (VTU, "9 3<", "42 3<", "cell 0: the mesh has polyhedra"),
        (VTU, "9 3<", "5 3<", "cell 0: Seam has no cell of type 5 with 4 points"),
        (VTU, "0 1 2 3 3 0", "0 1 2 4 3 0", "line 7: cell 0 has point 4, but its piece has 4"),
        (VTU, "Points=\"4\"", "Points=\"99999999999\"", "line 5: the array `Points`: it holds 12"),
        (VTU, "AAAAAgEF", "AAAAAg?F", "its base64 is faulty"),
        (VTU, "</VTKFile>", "", "ends before its </VTKFile>"),
    ] {
        assert!(file.contains(old), "{old}");
        let error = parse(file.replacen(old, new, 1).as_bytes()).expect_err(expected);
        assert!(
            error.message().contains(expected) && error.help().is_some(),
            "{expected}: {error}"
        );
    }
}

#[test]
fn a_mutated_file_gives_an_error_or_a_sound_mesh() {
    let mut random = TestRng::from_seed(RngAlgorithm::ChaCha, &[7; 32]);
    let files = [plates(), vec![ASSEMBLY.into(); 4]].concat();
    for file in files.iter().cycle().take(10_000) {
        let mut file = file.clone();
        for _ in 0..random.random_range(1..4) {
            let [place, other] = [0; 2].map(|_| random.random_range(0..file.len()));
            match random.random_range(0..4) {
                0 => file[place] = random.random(),
                1 => file[place] = file[other],
                2 => file.insert(place, b"0123456789-, \n"[other % 14]),
                _ => _ = file.remove(place),
            }
        }
        if let Ok(mesh) = parse(&file) {
            assert!(mesh.measure() > 0.0 && !mesh.boundary().is_empty());
        }
    }
}
