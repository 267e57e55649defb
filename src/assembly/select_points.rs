//! Finds the points of `dP`, and the one cell in which each counts.

use super::CellPoint;
use crate::base::vector::{Point, distance, dot, padded};
use crate::base::{Result, bail, ensure, text};
use crate::form::{Integral, Role, Selection};
use crate::mesh::{Domain, Mesh};
use crate::space::Field;

/// A point, with each piece and cell that has it.
struct Site {
    point: Point,
    cells: Vec<(usize, CellPoint)>,
}

/// By piece. Each point is in the first cell that has the most of the integrand's `fields`.
pub fn points(
    integral: &Integral,
    fields: &[Field],
    domain: &Domain,
) -> Result<Vec<Vec<CellPoint>>> {
    let Integral { integrand, measure } = integral;
    let mut sites = Vec::new();
    for atom in measure.selection.iter().flat_map(Selection::atoms) {
        match atom {
            Selection::Point(point) => sites.push(located(point, domain)?),
            Selection::Name(name) => {
                sites.extend(merged(named(name, domain)?, domain.bounds().resolution()))
            }
            _ => bail!("{atom} selects no points"; "give a point such as `[1, 0.5]`, or a name"),
        }
    }
    ensure!(!sites.is_empty(), "the selection is an empty array"; "give at least one point");
    let outright = [Role::Test, Role::Value].map(|role| integrand.plain_fields(role)).concat();
    let has = |(piece, own): &(usize, CellPoint), field: &Field| {
        field.space().covers_cell(*piece, own.cell)
    };
    let mut found = vec![Vec::new(); domain.pieces().len()];
    for Site { point, cells } in sites {
        let lacking =
            |own: &&(usize, CellPoint)| fields.iter().filter(|field| !has(own, field)).count();
        let Some(best) = cells.iter().min_by_key(lacking) else { continue };
        let is_lost =
            |field: &&&Field| !has(best, field) && cells.iter().any(|own| has(own, field));
        if let Some(lost) = outright.iter().find(is_lost) {
            bail!(
                "no cell at {} has both `{}` and the other fields of `{}`",
                text::point(&point[..domain.dimension()]), lost.name(), integrand.brief();
                "`dP` takes a point from one cell; give each side's fields a term of their own"
            );
        }
        found[best.0].push(best.1);
    }
    Ok(found)
}

fn located(point: &[f64], domain: &Domain) -> Result<Site> {
    let (dimension, shown) = (domain.dimension(), text::point(point));
    ensure!(
        point.len() == dimension,
        "the domain is in {dimension}D, but the point of `dP` is {shown}";
        "give one coordinate for each dimension, and several points as an array of points"
    );
    let found = domain.locate_all(padded(point));
    ensure!(
        !found.is_empty(),
        "the point {shown} of `dP` is not in the domain"; "give a point in a cell or on the boundary"
    );
    let cells = found.into_iter().map(|(piece, own)| {
        (piece, CellPoint { cell: own.cell, reference: own.reference, facet: None })
    });
    Ok(Site { point: padded(point), cells: cells.collect() })
}

/// The vertices of a group of points. In 1D a side is one.
fn vertices(mesh: &Mesh, name: &str) -> Result<Vec<u32>> {
    let marks = mesh.marks.iter().filter(|own| own.is_called(name)).flat_map(|own| &own.members);
    let (points, edges): (Vec<[u32; 2]>, Vec<[u32; 2]>) = marks.partition(|[a, b]| a == b);
    let sides = mesh.sides.iter().filter(|own| own.is_called(name));
    let facets: Vec<_> = sides.flat_map(|own| &own.members).collect();
    if mesh.dimension == 1 {
        return Ok(facets.into_iter().map(|&own| mesh.facet_vertices(own)[0]).collect());
    }
    // Gmsh numbers the groups of each dimension apart, so a side may share the points' number.
    ensure!(
        !points.is_empty() || facets.is_empty() && edges.is_empty(),
        "`{name}` is a group of {}, and not of points", if facets.is_empty() { "edges" } else { "facets" };
        "`dP` takes a point or a physical point; a side is integrated with `ds`"
    );
    Ok(points.into_iter().map(|own| own[0]).collect())
}

fn named(name: &str, domain: &Domain) -> Result<Vec<Site>> {
    let mut sites = Vec::new();
    for (piece, mesh) in domain.meshes().into_iter().enumerate() {
        for vertex in vertices(mesh, domain.unqualified(piece, name).unwrap_or(name))? {
            let corner = |&cell: &u32| {
                let (cell, block) = (cell as usize, mesh.block_of(cell as usize));
                let corner = block.vertices_of(cell).iter().position(|&own| own == vertex)?;
                Some((piece, CellPoint { cell, reference: block.cell.vertex(corner), facet: None }))
            };
            let cells = mesh.cells_at_vertices().of(vertex as usize).iter().filter_map(corner);
            sites.push(Site { point: mesh.points[vertex as usize], cells: cells.collect() });
        }
    }
    if sites.is_empty() {
        let is_points = |own: &&str| {
            domain.meshes().iter().any(|mesh| vertices(mesh, own).is_ok_and(|all| !all.is_empty()))
        };
        let known: Vec<&str> = domain.side_names().into_iter().filter(is_points).collect();
        let advice = match known.is_empty() {
            true => "it has no named points; give the coordinates, as in `dP([1, 0.5])`".to_owned(),
            false => text::choices(name, "named points", &known),
        };
        bail!("the domain has no point `{name}`"; "{advice}");
    }
    Ok(sites)
}

/// Makes one of the sites that are in one place, as a point is that two pieces both name.
fn merged(mut sites: Vec<Site>, tolerance: f64) -> Vec<Site> {
    // Along a skew direction few points are level, so each is compared with few others.
    let height = |site: &Site| dot(site.point, [0.83, 0.47, 0.29]);
    sites.sort_by(|a, b| height(a).total_cmp(&height(b)));
    let mut kept: Vec<Site> = Vec::new();
    for site in sites {
        let mut level =
            kept.iter_mut().rev().take_while(|own| height(&site) - height(own) <= tolerance);
        match level.find(|own| distance(own.point, site.point) <= tolerance) {
            Some(same) => same.cells.extend(site.cells),
            None => kept.push(site),
        }
    }
    kept
}
