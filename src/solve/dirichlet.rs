//! Prescribed boundary values: which coefficients they fix, and what force that takes.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use super::Part;
use crate::assembly::{CellPoint, Layout, select};
use crate::base::{Result, ensure, error, monitor};
use crate::coupling::{Trace, boundary_values};
use crate::element::Element;
use crate::form::{Expr, Op, Selection, Timed};
use crate::mesh::{Domain, Patch};
use crate::space::{Field, Space};

#[derive(Clone)]
pub struct Dirichlet(Arc<Parts>);

struct Parts {
    part: Part,
    selection: Selection,
    value: Expr,
    traces: Vec<Trace>,
    /// In the last solve.
    reaction: Mutex<Option<Reaction>>,
    was_asked: AtomicBool,
}

/// A force or a flux.
#[derive(Clone)]
pub struct Reaction {
    pub components: Vec<f64>,
    /// About its rounding error, if that is enough to spoil it.
    pub round_off: Option<f64>,
}

impl Reaction {
    pub fn read(self, part: &Part, selection: &Selection) -> Vec<f64> {
        if let Some(round_off) = self.round_off {
            monitor::warn(format!(
                "the reaction of `{part}` on {selection} is lost in round-off, of about {round_off:.0e}: \
                 it is a tiny difference of large terms; take it at another condition, lessen the \
                 contrast between the coefficients, or count `{part}` from its value there"
            ));
        }
        self.components
    }
}

impl Dirichlet {
    pub fn new(part: Part, selection: Selection, value: Expr) -> Result<Self> {
        part.field.ensure_suits(&value, part.component)?;
        ensure!(
            !part.field.space().is_global() || value.is_uniform(),
            "`{part}` is the same everywhere, but the value `{}` is not", value.brief();
            "give a number; `integrate` gives the mean of an expression"
        );
        let traces = traces(&part, &selection)?;
        warn_of_closed_interfaces(&part, &selection)?;
        let (reaction, was_asked) = Default::default();
        Ok(Self(Arc::new(Parts { part, selection, value, traces, reaction, was_asked })))
    }

    pub fn part(&self) -> &Part {
        &self.0.part
    }

    pub fn selection(&self) -> &Selection {
        &self.0.selection
    }

    pub fn value(&self) -> &Expr {
        &self.0.value
    }

    /// Those of this rank's pieces.
    pub fn traces(&self) -> &[Trace] {
        &self.0.traces
    }

    /// Those of the [`rows`] of each trace in turn. Collective.
    pub(super) fn values(&self, time: f64) -> Result<Vec<f64>> {
        let (part, value) = (self.part(), self.value().at_time(time));
        let (space, pieces) = (part.field.space(), part.field.domain().pieces().len());
        let is_nodal = (0..pieces).all(|piece| !space.covers(piece) || space.is_nodal(piece));
        if is_nodal
            || !self.selection().atoms().iter().any(|own| matches!(own, Selection::Cells(_)))
        {
            let values = self.traces().iter().map(|trace| boundary_values(trace, &value));
            return Ok(values.collect::<Result<Vec<_>>>()?.concat());
        }
        let (image, width) = (Field::new(space, part.field.name()), space.block_size());
        let whole = part.component.map(|_| Expr::deferred(Op::Stack, vec![value.clone(); width]));
        image.assign_at(&whole.unwrap_or(value), Some(time))?;
        let of_trace = |trace: &Trace| {
            let all = image.values(trace.piece);
            let of_dof = |&dof: &u32| &all[dof as usize * width..][part.components()];
            trace.dofs.iter().flat_map(of_dof).copied().collect::<Vec<_>>()
        };
        Ok(self.traces().iter().flat_map(of_trace).collect())
    }

    pub(super) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// Whether anyone has read its reaction.
    pub(super) fn was_asked(&self) -> bool {
        self.0.was_asked.load(Relaxed)
    }

    pub(super) fn record(&self, reaction: Reaction) {
        *self.0.reaction.lock().unwrap_or_else(PoisonError::into_inner) = Some(reaction);
    }

    /// The force or flux that it applied to the domain in the last solve or time step.
    pub fn reaction(&self) -> Result<Vec<f64>> {
        self.part().ensure_has_reaction()?;
        let reaction = self.0.reaction.lock().unwrap_or_else(PoisonError::into_inner).clone();
        self.0.was_asked.store(true, Relaxed);
        reaction.map(|own| own.read(self.part(), self.selection())).ok_or_else(
            || error!("the condition has no reaction yet"; "pass it to `solve` or `evolve` first"),
        )
    }
}

/// The rows of a trace's coefficients: each node's components in turn.
pub(super) fn rows<'a>(
    layout: &'a Layout,
    part: &'a Part,
    trace: &'a Trace,
) -> impl Iterator<Item = usize> {
    trace.dofs.iter().flat_map(move |&node| {
        part.components().map(move |component| part.row(layout, trace.piece, node, component))
    })
}

/// The nodes that a selection means, on each of this rank's pieces. A facet that is only partly
/// selected counts whole, since its functions must vanish on that part.
pub(super) fn traces(part: &Part, selection: &Selection) -> Result<Vec<Trace>> {
    traces_on(part, selection, |piece| part.field.domain().owns(piece))
}

/// The same on the pieces that are `wanted`, each of which some rank must want.
pub(super) fn traces_on(
    part: &Part,
    selection: &Selection,
    wanted: impl Fn(usize) -> bool,
) -> Result<Vec<Trace>> {
    let (space, domain) = (part.field.space(), part.field.domain());
    ensure!(
        !selection.atoms().is_empty(),
        "the selection is an empty array";
        "name at least one side"
    );
    let mut found = vec![(Vec::new(), Vec::new()); domain.pieces().len()];
    for atom in selection.atoms() {
        if let Selection::Cells(_) = atom {
            for (piece, spots) in nodes_of_cells(part, atom)?.into_iter().enumerate() {
                found[piece].1.extend(spots);
            }
            continue;
        }
        ensure!(
            space.elements().all(|element| element != Element::Discontinuous(0)),
            "`{part}` is constant on each cell, so it has no boundary values";
            "use `pin` or `zero_mean`, or a term with `ds`"
        );
        let of_piece = |piece| select::patches_of_atom(atom, (domain, piece), domain.outer(piece));
        let patches = (0..found.len()).map(of_piece).collect::<Result<Vec<_>>>()?;
        let has_facets = patches.iter().any(|patches| !patches.is_empty());
        if !has_facets {
            select::ensure_off_rim(atom, &part.field)?;
        }
        let mut counts = [0.0, 0.0];
        let patches = on_own_side(space, atom, patches)?;
        for (piece, patches) in
            patches.into_iter().enumerate().filter(|(piece, _)| space.covers(*piece))
        {
            let spots = if wanted(piece) {
                lone_nodes(space, piece, atom, has_facets)?
            } else {
                Vec::new()
            };
            counts = [counts[0] + patches.len() as f64, counts[1] + spots.len() as f64];
            found[piece].0.extend(patches);
            found[piece].1.extend(spots);
        }
        domain.communicator().sum(&mut counts);
        if counts == [0.0; 2] {
            return Err(nothing_selected(part, atom, domain, has_facets));
        }
    }
    let own = found
        .into_iter()
        .enumerate()
        .filter(|(piece, (patches, spots))| wanted(*piece) && patches.len() + spots.len() > 0);
    Ok(own.map(|(piece, (patches, spots))| Trace::new(space, piece, patches, spots)).collect())
}

/// By piece, all the dofs of some cells.
fn nodes_of_cells(part: &Part, atom: &Selection) -> Result<Vec<Vec<(u32, CellPoint)>>> {
    let (space, domain) = (part.field.space(), part.field.domain());
    let mut found = vec![Vec::new(); domain.pieces().len()];
    for (piece, cells) in select::cells(Some(atom), domain)?.into_iter().enumerate() {
        let mut seen =
            vec![false; if space.covers(piece) { space.dof_map(piece).count } else { 0 }];
        for cell in cells.iter().filter(|&cell| space.covers_cell(piece, cell)) {
            let block = space.dof_map(piece).block_of(cell);
            for (&dof, own) in block.of(cell).iter().zip(&block.element.dofs) {
                if !std::mem::replace(&mut seen[dof as usize], true) {
                    found[piece].push((dof, CellPoint { cell, reference: own.point, facet: None }));
                }
            }
        }
    }
    ensure!(
        found.iter().any(|own| !own.is_empty()),
        "`{part}` does not exist in `{atom}`"; "select a piece or region that its space covers"
    );
    Ok(found)
}

/// By piece, the patches on cells that a space covers. Where it exists only behind an inner side or an
/// interface, those of that side.
fn on_own_side(
    space: &Space,
    atom: &Selection,
    patches: Vec<Vec<Patch>>,
) -> Result<Vec<Vec<Patch>>> {
    let (domain, mut found) = (space.domain(), vec![Vec::new(); patches.len()]);
    let covers = |patch: &Patch| space.covers_cell(patch.piece, patch.facet.cell as usize);
    let mut patches = patches.concat();
    if let (Selection::Interface(interface), false) = (atom, patches.iter().any(covers)) {
        patches = interface.clone().on(domain)?.contact.sides[1]
            .iter()
            .map(|own| own.patch.clone())
            .collect();
    }
    for patch in patches {
        let behind = |patch: &Patch| {
            let (piece, facet) = domain.pair_at(patch.piece, patch.facet)?.sides[1];
            Some(Patch::whole(piece, facet)).filter(covers)
        };
        if let Some(own) = if covers(&patch) { Some(patch) } else { behind(&patch) } {
            found[own.piece].push(own);
        }
    }
    Ok(found)
}

/// Holding a facet that an interface covers in part takes that part from the interface.
fn warn_of_closed_interfaces(part: &Part, selection: &Selection) -> Result<()> {
    const TOLERATED_SHARE: f64 = 0.25;
    let domain = part.field.domain();
    let is_partial = |patch: &&Patch| patch.part != crate::mesh::Part::Whole;
    let mut facets = vec![Vec::new(); domain.pieces().len()];
    for (piece, facets) in facets.iter_mut().enumerate() {
        if part.field.space().covers(piece)
            && domain.outer(piece).iter().any(|patch| is_partial(&patch))
        {
            for atom in selection.atoms() {
                let patches = select::patches_of_atom(atom, (domain, piece), domain.outer(piece))?;
                facets.extend(patches.iter().filter(is_partial).map(|patch| patch.facet));
            }
            facets.sort_unstable();
        }
    }
    for (interface, share) in domain.interfaces_held(&facets, TOLERATED_SHARE) {
        monitor::warn(format!(
            "the condition on {selection} also holds `{part}` on {:.0}% of the interface {}, \
             because cells straddle the interface's end; refine there, or give both meshes \
             vertices where it ends",
            100.0 * share,
            interface.between()
        ));
    }
    Ok(())
}

fn nothing_selected(
    part: &Part,
    atom: &Selection,
    domain: &Domain,
    has_facets: bool,
) -> crate::Error {
    match has_facets {
        true => {
            let parts = if part.field.space().is_on_regions() { "region" } else { "piece" };
            error!(
                "{atom} lies outside the {parts}s of `{part}`";
                "select a side of a {parts} that its space covers"
            )
        }
        false => select::no_facets(atom, domain),
    }
}

/// Nodes on named edges and points, or those that satisfy a condition that no facet satisfies.
fn lone_nodes(
    space: &Space,
    piece: usize,
    atom: &Selection,
    has_facets: bool,
) -> Result<Vec<(u32, CellPoint)>> {
    let (domain, dof_map) = (space.domain(), space.dof_map(piece));
    let (mesh, mut spots) = (domain.mesh(piece), Vec::new());
    match atom {
        Selection::Name(name) => {
            let name = domain.unqualified(piece, name).unwrap_or(name);
            for ends in
                mesh.marks.iter().filter(|mark| mark.is_called(name)).flat_map(|mark| &mark.members)
            {
                for cell in
                    mesh.cells_at_vertices().of(ends[0] as usize).iter().map(|&cell| cell as usize)
                {
                    let (vertices, block) =
                        (mesh.block_of(cell).vertices_of(cell), dof_map.block_of(cell));
                    let corners: Vec<usize> =
                        (0..vertices.len()).filter(|&v| ends.contains(&vertices[v])).collect();
                    let point = |dof: usize| CellPoint {
                        cell,
                        reference: block.element.dofs[dof].point,
                        facet: None,
                    };
                    let dofs = block.element.dofs_among(&corners);
                    spots.extend(
                        dofs.filter_map(|dof| Some((*block.of(cell).get(dof)?, point(dof)))),
                    );
                }
            }
        }
        Selection::Where(condition) if !has_facets => {
            let whole = |&facet| Patch::whole(piece, facet);
            let boundary: Vec<_> = mesh.boundary().iter().map(whole).collect();
            ensure!(
                select::patches_of_atom(atom, (domain, piece), &boundary)?.is_empty(),
                "`{atom}` holds on an interface, but a condition selects only from the outer \
                 boundary";
                "name that side of `{}` with a dot, in the form \"piece.side\"", domain.name(piece)
            );
            let outer = Trace::new(space, piece, domain.outer(piece).to_vec(), Vec::new());
            spots = select::satisfying(
                condition,
                (domain, piece),
                outer.dofs.into_iter().zip(outer.points).collect(),
                |node| node.1,
            )?;
        }
        _ => {}
    }
    ensure!(
        spots.is_empty() || space.is_nodal(piece),
        "{atom} selects single points, where `{}` has no coefficient of its own", space.element(piece).map(|own| own.to_string()).unwrap_or_default();
        "select whole edges, or use `pin`"
    );
    Ok(spots)
}
