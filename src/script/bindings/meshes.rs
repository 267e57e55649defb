//! Meshes from files, from shapes and from other meshes.

use std::rc::Rc;
use std::sync::Arc;

use crate::assembly::at_points;
use crate::base::vector::{self, padded};
use crate::base::{ensure, monitor};
use crate::form::{Expr, Op};
use crate::mesh::Mesh;
use crate::mesh::shape::Shape;
use crate::script::convert::Point;
use crate::script::prelude::*;

/// The name of an outline that was given none.
const OUTLINE: &str = "outline";

impl Value for Rc<Shape> {
    const NAME: &'static str = "shape";

    fn describe(&self) -> String {
        self.to_string()
    }
}

pub fn register(registry: &mut Registry) {
    registry.topic("meshes", include_str!("../manual/meshes.md"));
    registry.value::<Rc<Shape>>();
    registry.function("read_mesh(path: string) -> mesh", |call| {
        give(Arc::new(Mesh::read(call.input_path(0)?).inspect(warn_of_outer)?))
    });
    registry.function(
        "polygon(corners: array of [x, y], names?: string or array) -> shape",
        |call| {
            let corners: Vec<_> = call.get::<Vec<[f64; 2]>>(0)?.iter().map(|c| padded(c)).collect();
            let names =
                call.optional::<OneOrMany<String>>(1)?.map_or(vec![OUTLINE.into()], |n| n.0);
            give(Rc::new(Shape::polygon(&corners, &names)?))
        },
    );
    registry.function("disc(centre: [x, y], radius: number, name?: string) -> shape", |call| {
        let name = call.optional::<String>(2)?.unwrap_or_else(|| OUTLINE.into());
        give(Rc::new(Shape::disc(padded(&call.get::<[f64; 2]>(0)?), call.get(1)?, &name)?))
    });
    registry.function("ellipse(centre: [x, y], radii: [a, b], name?: string) -> shape", |call| {
        let name = call.optional::<String>(2)?.unwrap_or_else(|| OUTLINE.into());
        give(Rc::new(Shape::ellipse(padded(&call.get::<[f64; 2]>(0)?), call.get(1)?, &name)?))
    });
    registry.overload(|name, operands| match (name, operands) {
        ("-", [shape, hole]) if shape.is::<Rc<Shape>>() => {
            let hole = Rc::<Shape>::from_script(hole).map_err(|error| error.within("the hole"))?;
            give(Rc::new(Rc::<Shape>::from_script(shape)?.without(&hole)?)).map(Some)
        }
        ("+", [shape, other]) if shape.is::<Rc<Shape>>() => {
            let other = Rc::<Shape>::from_script(other)?;
            give(Rc::new(Rc::<Shape>::from_script(shape)?.with(&other)?)).map(Some)
        }
        _ => Ok(None),
    });
    registry.function(
        "triangulate(shape: shape, h: number or expression, options?) -> mesh",
        |call| {
            let (shape, size): (Rc<Shape>, Expr) = (call.get(0)?, call.get(1)?);
            if size.shape().rank() > 0 || size.is_condition() {
                return Err(call.wrong(1, "a number or a scalar expression"));
            }
            let size = call.now(size);
            let order = call.options(2, &["order"])?.get("order")?.unwrap_or(1);
            made(|| {
                shape
                    .triangulate(&|points| at_points(&size, points, 2), order)
                    .inspect(warn_of_outer)
            })
        },
    );
    registry.function("refine(m: mesh) -> mesh", |call| {
        let mesh: Arc<Mesh> = call.get(0)?;
        made(|| mesh.refined())
    });
    registry.function("translate(m: mesh, offset: array) -> mesh", |call| {
        let mesh: Arc<Mesh> = call.get(0)?;
        made(|| mesh.translated(point(call, 1, &mesh)?))
    });
    registry.function("rotate(m: mesh, angle: number, centre?: point, options?) -> mesh", rotate);
    registry.function("transform(m: mesh, map: array of expressions, options?) -> mesh", transform);
    registry.function(
        "extrude(m: mesh, height: number or array, n?: count, options?) -> mesh",
        extrude,
    );
    registry.function("revolve(m: mesh, angle: number, n: count, options?) -> mesh", |call| {
        let (mesh, angle, count): (Arc<Mesh>, _, _) = (call.get(0)?, call.get(1)?, call.get(2)?);
        let options = call.options(3, &["order", "ends"])?;
        made(|| mesh.revolved(angle, count, options.get("order")?, options.get("ends")?))
    });
    registry.function(
        "nurbs(knots: two arrays, points: rows of [x, y], weights: rows, counts: [nx, ny]) -> mesh",
        |call| {
            let rows: Vec<Vec<[f64; 2]>> = call.get(1)?;
            let points =
                rows.iter().map(|row| row.iter().map(|point| padded(point)).collect()).collect();
            made(|| Mesh::nurbs(call.get(0)?, points, call.get(2)?, call.get(3)?))
        },
    );
    registry.function("partition(m: mesh, count: count) -> domain", |call| {
        let (mesh, count): (Arc<Mesh>, _) = (call.get(0)?, call.get(1)?);
        give(monitor::timed("mesh", || mesh.partition(count))?)
    });
}

pub fn made(make: impl FnOnce() -> Result<Mesh>) -> Result<Dynamic> {
    give(Arc::new(monitor::timed("mesh", make)?))
}

/// `outer` is a natural name for the rim of a ring, but as a selection it means more.
fn warn_of_outer(mesh: &Mesh) {
    if mesh.sides.iter().any(|side| side.name == "outer" && side.members != mesh.boundary()) {
        monitor::warn(
            "the mesh has a side called `outer`, but that selection means the whole boundary; \
             rename the side, or select it as \"mesh.outer\" (in a domain, after its piece's name)"
                .to_owned(),
        );
    }
}

/// An argument with a coordinate for each of the mesh's dimensions.
fn point(call: &Call, index: usize, mesh: &Mesh) -> Result<vector::Point> {
    match call.get::<Point>(index)?.0 {
        point if point.len() == mesh.dimension() => Ok(padded(&point)),
        _ => {
            Err(call
                .wrong(index, &format!("{0} coordinates, as the mesh is {0}D", mesh.dimension())))
        }
    }
}

fn rotate(call: &Call) -> Result<Dynamic> {
    let (mesh, angle): (Arc<Mesh>, f64) = (call.get(0)?, call.get(1)?);
    let options = call.options_index().min(3);
    let centre = if options > 2 { point(call, 2, &mesh)? } else { [0.0; 3] };
    let axis: Option<[f64; 3]> = call.options(options, &["axis"])?.get("axis")?;
    ensure!(
        axis.is_none() || mesh.dimension() == 3,
        "a 2D mesh turns about a point, and has no `axis`"; "leave the option out"
    );
    made(|| mesh.rotated(angle, centre, axis.unwrap_or([0.0, 0.0, 1.0])))
}

fn extrude(call: &Call) -> Result<Dynamic> {
    let mesh: Arc<Mesh> = call.get(0)?;
    let levels = match call.get::<f64>(1) {
        Ok(height) => vec![0.0, height],
        Err(_) => call.get::<OneOrMany<f64>>(1)?.0,
    };
    let options = call.options_index().min(3);
    let count = if options > 2 { call.get(2)? } else { 1 };
    let ends = call.options(options, &["ends"])?.get("ends")?;
    made(|| mesh.extruded(&levels, count, ends))
}

fn transform(call: &Call) -> Result<Dynamic> {
    let (mesh, map): (Arc<Mesh>, Expr) = (call.get(0)?, call.now(call.get(1)?));
    let dimension = mesh.dimension();
    if map.shape().extents(dimension) != [dimension] {
        return Err(call.wrong(1, &format!("{dimension} expressions, one for each coordinate")));
    }
    let order = call.options(2, &["order"])?.get("order")?;
    // A map that can change later cannot be followed again for splines.
    let is_lasting =
        !map.nodes().iter().any(|e| matches!(e.op(), Op::Field(..) | Op::Parameter(_) | Op::Time));
    let images = Arc::new(move |points: &[vector::Point]| {
        Ok(at_points(&map, points, dimension)?.chunks(dimension).map(padded).collect())
    });
    let image = || mesh.transformed(&*images, order);
    made(|| Ok(if is_lasting { image()?.with_grid_of(&mesh, images.clone()) } else { image()? }))
}
