//! The sections that hold values: `$NodeData`, `$ElementData` and `$ElementNodeData`.

use rustc_hash::FxHashMap;

use super::contents::Contents;
use crate::base::vector::Point;
use crate::base::{Result, ensure, memory, monitor};
use crate::element::Cell;
use crate::io::listing::{Layout, Listing, View};
use crate::io::scanner::{Scanner, decoded};

/// Of a view with several steps, only the last is kept.
#[derive(Default)]
pub struct Views {
    views: Vec<View>,
    /// For each view.
    headings: Vec<Heading>,
    /// By name, and by Gmsh's number for a shape of cell.
    schemes: FxHashMap<(String, i64), Scheme>,
}

struct Heading {
    section: String,
    step: i64,
    scheme: Option<String>,
}

/// Shape functions: a row of coefficients for each, and a row of exponents for each monomial.
struct Scheme {
    coefficients: Vec<Vec<f64>>,
    exponents: Vec<Vec<f64>>,
}

fn quoted_line(scanner: &mut Scanner) -> Result<String> {
    if scanner.rest().is_empty() {
        return Err(scanner.truncated());
    }
    let line = decoded(scanner.rest_of_line().trim_ascii());
    Ok(line.trim_matches('"').trim().replace(char::is_control, " "))
}

/// Reads what is text in every file.
fn as_text<T>(scanner: &mut Scanner, read: impl FnOnce(&mut Scanner) -> Result<T>) -> Result<T> {
    let binary = scanner.binary.take();
    let outcome = read(scanner);
    scanner.rest_of_line();
    scanner.binary = binary;
    outcome
}

impl Views {
    pub fn read(&mut self, scanner: &mut Scanner, contents: &Contents) -> Result<()> {
        let (texts, reals, integers) = as_text(scanner, |scanner| {
            let texts = (0..scanner.count_line()?).map(|_| quoted_line(scanner));
            let texts = texts.collect::<Result<Vec<_>>>()?;
            let reals = (0..scanner.count()?).map(|_| scanner.real());
            Ok((texts, reals.collect::<Result<Vec<_>>>()?, scanner.integers()?))
        })?;
        let &[step, width @ 1..=999, count @ (0..), ..] = &integers[..] else {
            return Err(scanner.fault("a view needs a step, and counts of components and values"));
        };
        let name = texts.first().filter(|name| !name.is_empty()).map_or("view", String::as_str);
        let mut view = View {
            name: name.to_owned(),
            time: reals.first().copied().filter(|time| time.is_finite()).unwrap_or(0.0),
            width: width as usize,
            elements: (scanner.section != "$NodeData").then(Default::default),
            values: Vec::new(),
        };
        let heading =
            Heading { section: scanner.section.clone(), step, scheme: texts.get(1).cloned() };
        let is_it = |(own, known): (&View, &Heading)| {
            (&own.name, own.width, &known.section) == (&view.name, view.width, &heading.section)
        };
        let known = self.views.iter().zip(&self.headings).position(is_it);
        // The partitions of a mesh each have a section for one step.
        if let Some(known) = known.filter(|&known| self.headings[known].step == step) {
            return read_values(scanner, contents, &mut self.views[known], count);
        }
        read_values(scanner, contents, &mut view, count)?;
        match known {
            Some(known) if self.headings[known].step > step => {}
            Some(known) => (self.views[known], self.headings[known]) = (view, heading),
            None => {
                self.views.push(view);
                self.headings.push(heading);
            }
        }
        Ok(())
    }

    pub fn read_scheme(&mut self, scanner: &mut Scanner) -> Result<()> {
        let matrix = |scanner: &mut Scanner| -> Result<Vec<Vec<f64>>> {
            let (rows, columns) = (scanner.count()?, scanner.count()?.max(1));
            (0..rows).map(|_| (0..columns).map(|_| scanner.real()).collect()).collect()
        };
        as_text(scanner, |scanner| {
            let name = quoted_line(scanner)?;
            for _ in 0..scanner.count()? {
                let shape = scanner.integer()?;
                let matrices = (0..scanner.count()?).map(|_| matrix(scanner));
                let mut matrices = matrices.collect::<Result<Vec<_>>>()?.into_iter();
                if let (Some(coefficients), Some(exponents)) = (matrices.next(), matrices.next()) {
                    self.schemes.insert((name.clone(), shape), Scheme { coefficients, exponents });
                }
            }
            Ok(())
        })
    }

    /// Refuses the views whose numbers are not values at the nodes.
    pub fn checked(self, listing: &Listing) -> Result<Vec<View>> {
        for (view, heading) in self.views.iter().zip(&self.headings) {
            let Some(name) =
                heading.scheme.as_ref().filter(|_| heading.section == "$ElementNodeData")
            else {
                continue;
            };
            for layout in listing.cell_batches().into_iter().map(|batch| &batch.layout) {
                let shape = layout.cell.and_then(shape_number);
                let scheme = shape.and_then(|shape| self.schemes.get(&(name.clone(), shape)));
                ensure!(
                    scheme.is_none_or(|scheme| scheme.is_nodal(layout)),
                    "the view `{}` has shape functions of its own", view.name;
                    "save its values at the nodes of a mesh of its order"
                );
            }
        }
        Ok(self.views)
    }
}

fn read_values(
    scanner: &mut Scanner,
    contents: &Contents,
    view: &mut View,
    count: i64,
) -> Result<()> {
    let (width, points) = (view.width, contents.listing.points.len());
    if view.elements.is_none() {
        memory::ensure_fits(8.0 * (points * width) as f64, "its views")?;
        view.values.resize(points * width, f64::NAN);
    }
    let has_counts = scanner.section == "$ElementNodeData";
    for _ in 0..count {
        monitor::check_interrupt()?;
        let tag = scanner.integer()?;
        let Some(elements) = &mut view.elements else {
            // A view may cover nodes that were not saved.
            let node = contents.node(tag);
            for k in 0..width {
                let value = scanner.real()?;
                node.into_iter().for_each(|node| view.values[node as usize * width + k] = value);
            }
            scanner.end_line("a value")?;
            continue;
        };
        let (start, nodes) = (view.values.len(), if has_counts { scanner.integer()? } else { 1 });
        for _ in 0..nodes.saturating_mul(width as i64) {
            view.values.push(scanner.real()?);
        }
        scanner.end_line("a value")?;
        elements.insert(tag, start..view.values.len());
    }
    Ok(())
}

/// The functions of a pyramid are no polynomials, so no scheme describes them.
fn shape_number(cell: Cell) -> Option<i64> {
    match cell {
        Cell::Line => Some(2),
        Cell::Triangle => Some(3),
        Cell::Quad => Some(4),
        Cell::Tetrahedron => Some(5),
        Cell::Prism => Some(7),
        Cell::Hexahedron => Some(8),
        _ => None,
    }
}

impl Scheme {
    /// Whether it is one constant, or each function is 1 at its own node and 0 at the others.
    fn is_nodal(&self, layout: &Layout) -> bool {
        // Gmsh's coordinates run from −1 along the axes of a cube, and along a prism's third.
        let is_centred = |axis: usize| match layout.cell {
            Some(Cell::Triangle | Cell::Tetrahedron) => false,
            Some(Cell::Prism) => axis == 2,
            _ => true,
        };
        let value = |row: &[f64], point: Point| -> f64 {
            let at = [0, 1, 2].map(|k| if is_centred(k) { 2.0 * point[k] - 1.0 } else { point[k] });
            let monomial = |powers: &Vec<f64>| -> f64 {
                at.iter().zip(powers).map(|(x, &power)| x.powi(power as i32)).product()
            };
            row.iter().zip(&self.exponents).map(|(c, powers)| c * monomial(powers)).sum()
        };
        let count = self.coefficients.len();
        let fits = |(function, row): (usize, &Vec<f64>)| {
            layout.nodes.iter().enumerate().all(|(node, &point)| {
                (value(row, point) - f64::from(count == 1 || node == function)).abs() < 1e-6
            })
        };
        self.coefficients.iter().enumerate().all(fits)
    }
}
