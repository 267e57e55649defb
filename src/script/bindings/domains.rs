//! Structured meshes, domains, selections and interfaces.

use std::sync::Arc;

use super::meshes::made;
use crate::assembly::select;
use crate::element::Cell;
use crate::form::{Expr, Selection};
use crate::mesh::{Domain, Interface, Mesh};
use crate::script::prelude::*;

const SOLIDS: [(&str, Cell); 4] = [
    ("tet", Cell::Tetrahedron),
    ("hex", Cell::Hexahedron),
    ("prism", Cell::Prism),
    ("pyramid", Cell::Pyramid),
];

impl Value for Arc<Mesh> {
    const NAME: &'static str = "mesh";

    fn describe(&self) -> String {
        self.to_string()
    }
}

impl Value for Domain {
    const NAME: &'static str = "domain";

    fn describe(&self) -> String {
        self.to_string()
    }

    fn convert(other: &Dynamic) -> Option<Result<Self>> {
        other.read_lock::<Arc<Mesh>>().map(|mesh| Ok(Self::of_mesh(mesh.clone())))
    }
}

impl Value for Interface {
    const NAME: &'static str = "interface";

    fn describe(&self) -> String {
        self.to_string()
    }
}

/// What `cells` gives.
#[derive(Clone)]
struct CellSelection(Selection);

impl Value for CellSelection {
    const NAME: &'static str = "selection";

    fn describe(&self) -> String {
        format!("cells({})", self.0)
    }
}

impl FromScript for Selection {
    fn from_script(value: &Dynamic) -> Result<Self> {
        if value.is_array() {
            Vec::from_script(value).map(Self::Union)
        } else if let Some(cells) = value.read_lock::<CellSelection>() {
            Ok(Self::Cells(Box::new(cells.0.clone())))
        } else if value.is::<Expr>() {
            Self::condition(Expr::from_script(value)?)
        } else {
            let name = String::from_script(value)
                .or_else(|_| i64::from_script(value).map(|n| n.to_string()));
            let found = name
                .map(Self::Name)
                .or_else(|_| Interface::from_script(value).map(Self::Interface));
            found.map_err(|_| {
                mismatch(
                    "a selection: a name, a condition such as `y > 0.5`, or an array of these",
                    value,
                )
            })
        }
    }
}

pub fn register(registry: &mut Registry) {
    registry.topic("domains", include_str!("../manual/domains.md"));
    registry.value::<Arc<Mesh>>();
    registry.value::<Domain>();
    registry.value::<Interface>();
    registry.value::<CellSelection>();
    registry.function(
        "interval(a: number, b: number, n: count) -> mesh\ninterval(xs: array) -> mesh",
        interval,
    );
    registry.function(
        "rectangle(lo: [x, y], hi: [x, y], counts: [nx, ny], options?) -> mesh
         rectangle(xs: array, ys: array, options?) -> mesh",
        |call| {
            let cells = [("triangle", Cell::Triangle), ("quad", Cell::Quad)];
            let has_lines = call.arguments().len() == 2 || call.options_index() == 2;
            if has_lines { graded(call, &cells) } else { structured::<2>(call, &cells) }
        },
    );
    registry.function(
        "box(lo: [x, y, z], hi: [x, y, z], counts: [nx, ny, nz], options?) -> mesh
         box(xs: array, ys: array, zs: array, options?) -> mesh",
        |call| if has_lines(call) { graded(call, &SOLIDS) } else { structured::<3>(call, &SOLIDS) },
    );
    registry.function("cells(part: selection) -> selection", |call| {
        give(CellSelection(call.now(call.get(0)?)))
    });
    registry.function("domain(pieces: map of meshes or mesh, options?) -> domain", |call| {
        let tolerance = call.options(1, &["tolerance"])?.get("tolerance")?.unwrap_or(0.0);
        if let Ok(mesh) = call.get::<Arc<Mesh>>(0) {
            return give(Domain::of_bodies(mesh, tolerance)?);
        }
        let pieces = call.get::<Named<Arc<Mesh>>>(0)?.0;
        give(Domain::within(pieces, tolerance)?)
    });
    registry.function("interfaces(omega: domain) -> array", |call| {
        give(call.get::<Domain>(0)?.interfaces())
    });
    registry.function(
        "interface(omega: domain, first: selection, second: selection) -> interface",
        |call| give(select::interface(&call.get(0)?, &call.get(1)?, &call.get(2)?)?),
    );
    registry.function("interface.first -> array\ninterface.second -> array", |call| {
        give(call.get::<Interface>(0)?.side_names(usize::from(call.name() == "second")))
    });
    registry.function("interface.measure -> number", |call| {
        give(call.get::<Interface>(0)?.contact.measure)
    });
    registry.function("domain.piece(name: string) -> mesh", |call| {
        let domain: Domain = call.get(0)?;
        give(domain.pieces()[domain.piece(&call.get::<String>(1)?)?].mesh.clone())
    });
    registry.function(
        "mesh.cells -> count\nmesh.vertices -> count\nmesh.dimension -> count\nmesh.h -> number
         mesh.sides -> array\nmesh.regions -> array\nmesh.pieces -> array
         domain.cells -> count\ndomain.vertices -> count\ndomain.dimension -> count\ndomain.h -> number
         domain.sides -> array\ndomain.regions -> array\ndomain.pieces -> array",
        fact,
    );
}

fn structured<const N: usize>(call: &Call, cells: &[(&str, Cell)]) -> Result<Dynamic> {
    let cell = call.options(3, &["cells"])?.choice("cells", cells)?.unwrap_or(cells[0].1);
    let (low, high): ([f64; N], [f64; N]) = (call.get(0)?, call.get(1)?);
    let counts: [usize; N] = call.get(2)?;
    made(|| Mesh::structured(&low, &high, &counts, cell))
}

fn interval(call: &Call) -> Result<Dynamic> {
    if call.arguments().len() == 1 {
        return graded(call, &[("line", Cell::Line)]);
    }
    let (low, high, count): (f64, f64, usize) = (call.get(0)?, call.get(1)?, call.get(2)?);
    made(|| Mesh::structured(&[low], &[high], &[count], Cell::Line))
}

fn graded(call: &Call, cells: &[(&str, Cell)]) -> Result<Dynamic> {
    let axes = cells[0].1.dimension();
    let cell = call.options(axes, &["cells"])?.choice("cells", cells)?.unwrap_or(cells[0].1);
    let lines = (0..axes).map(|axis| call.get(axis)).collect::<Result<Vec<Vec<f64>>>>()?;
    made(|| Mesh::of_lines(&lines, cell))
}

/// Whether the arrays of `box` are lists of coordinates. Those that can be corners and counts are that.
fn has_lines(call: &Call) -> bool {
    let lists = [0, 1, 2].map(|k| call.get::<Vec<f64>>(k).unwrap_or_default());
    let [low, high, _] = &lists;
    let has_corners = lists.iter().all(|own| own.len() == 3)
        && low.iter().zip(high).all(|(low, high)| low < high)
        && call.get::<[usize; 3]>(2).is_ok_and(|counts| !counts.contains(&0));
    let ascends = |own: &Vec<f64>| own.len() > 1 && own.is_sorted_by(|a, b| a < b);
    !has_corners && (lists.iter().all(ascends) || low.len().max(high.len()) > 3)
}

fn fact(call: &Call) -> Result<Dynamic> {
    let domain: Domain = call.get(0)?;
    let meshes = domain.meshes().into_iter();
    match call.name() {
        "cells" => give(meshes.map(Mesh::cell_count).sum::<usize>()),
        "vertices" => give(meshes.map(Mesh::vertex_count).sum::<usize>()),
        "dimension" => give(domain.dimension()),
        "h" => give(meshes.map(Mesh::h).fold(0.0, f64::max)),
        "sides" => give(domain.side_names()),
        "regions" => give(domain.region_names()),
        _ => give(domain.names()),
    }
}
