//! Finds the cells or the facets that a selection means.

use std::ops::Range;

use super::{CellPoint, Cells, Evaluator};
use crate::base::{Error, Result, ensure, error, text};
use crate::form::{Expr, Selection};
use crate::mesh::{Domain, Facet, FacetPair, FacetsByPiece, Interface, Part, Patch};
use crate::space::Field;

fn pieces(domain: &Domain) -> Range<usize> {
    0..domain.pieces().len()
}

fn names_cells(name: &str, domain: &Domain) -> bool {
    domain.piece_called(name).is_some()
        || pieces(domain).any(|piece| domain.region(piece, name).is_some())
}

/// Whether a selection is one of cells rather than of facets.
pub fn is_of_cells(selection: &Selection, domain: &Domain) -> bool {
    selection.atoms().into_iter().all(|atom| match atom {
        Selection::Name(name) => names_cells(name, domain),
        other => matches!(other, Selection::Where(_) | Selection::Cells(_)),
    })
}

/// The items at whose spots a condition holds.
pub fn satisfying<T>(
    condition: &Expr,
    (domain, piece): (&Domain, usize),
    items: Vec<T>,
    spot: impl Fn(&T) -> CellPoint,
) -> Result<Vec<T>> {
    let spots: Vec<CellPoint> = items.iter().map(spot).collect();
    let holds = Evaluator::new(condition, domain, piece)?.at(&spots)?;
    Ok(items
        .into_iter()
        .zip(holds)
        .filter(|(_, holds)| *holds != 0.0)
        .map(|(item, _)| item)
        .collect())
}

/// By piece. A condition selects the cells whose centres satisfy it.
pub fn cells(selection: Option<&Selection>, domain: &Domain) -> Result<Vec<Cells>> {
    let all = |piece: usize| 0..domain.mesh(piece).cell_count();
    let Some(selection) = selection else {
        return Ok(pieces(domain).map(|piece| Cells::All(all(piece))).collect());
    };
    let of_atom = |atom: &Selection, piece: usize| {
        let every = || all(piece).map(|cell| cell as u32).collect();
        Ok(match atom {
            Selection::Name(name) if name == domain.name(piece) => every(),
            Selection::Name(name) => domain.region(piece, name).unwrap_or_default().to_vec(),
            Selection::Where(condition) => {
                satisfying(condition, (domain, piece), every(), |&cell| {
                    let cell = cell as usize;
                    CellPoint {
                        cell,
                        reference: domain.mesh(piece).block_of(cell).cell.centre(),
                        facet: None,
                    }
                })?
            }
            _ => Vec::new(),
        })
    };
    let found = unite(&selection.bare(), domain, of_atom, |atom| no_cells(atom, domain))?;
    let distinct = |mut cells: Vec<u32>| {
        cells.sort_unstable();
        cells.dedup();
        Cells::Some(cells)
    };
    Ok(found.into_iter().map(distinct).collect())
}

/// By piece, what all the atoms select. Each must select something.
fn unite<T>(
    selection: &Selection,
    domain: &Domain,
    of_atom: impl Fn(&Selection, usize) -> Result<Vec<T>>,
    empty: impl Fn(&Selection) -> Error,
) -> Result<Vec<Vec<T>>> {
    let mut all: Vec<Vec<T>> = pieces(domain).map(|_| Vec::new()).collect();
    for atom in selection.atoms() {
        let found = pieces(domain).map(|piece| of_atom(atom, piece)).collect::<Result<Vec<_>>>()?;
        if found.iter().all(Vec::is_empty) {
            return Err(empty(atom));
        }
        all.iter_mut().zip(found).for_each(|(all, found)| all.extend(found));
    }
    if all.iter().all(Vec::is_empty) {
        return Err(
            error!("the selection is an empty array"; "name at least one side, piece or region"),
        );
    }
    Ok(all)
}

fn whole(piece: usize, facets: &[Facet]) -> Vec<Patch> {
    facets.iter().map(|&facet| Patch::whole(piece, facet)).collect()
}

/// The patches of a piece that an atom selects among the `candidates`, which are in order.
pub fn patches_of_atom(
    atom: &Selection,
    (domain, piece): (&Domain, usize),
    candidates: &[Patch],
) -> Result<Vec<Patch>> {
    let mesh = domain.mesh(piece);
    let among = |keep: &dyn Fn(Facet) -> bool| {
        candidates.iter().filter(|patch| keep(patch.facet)).cloned().collect::<Vec<_>>()
    };
    let is_inside = |facet: &Facet| match domain.is_partitioned() {
        true => domain.outer(piece).binary_search_by_key(facet, |patch| patch.facet).is_err(),
        false => mesh.boundary().binary_search(facet).is_err(),
    };
    Ok(match atom {
        Selection::Name(name) => {
            let local = domain.unqualified(piece, name);
            let is_side = |piece| domain.mesh(piece).sides.iter().any(|side| side.is_called(name));
            match mesh.sides.iter().find(|side| side.is_called(local.unwrap_or(name))) {
                _ if local.unwrap_or(name) == "outer"
                    && !mesh.sides.iter().any(|s| s.name == "outer" && local.is_some()) =>
                {
                    domain.outer(piece).to_vec()
                }
                Some(side) if local.is_some() => whole(piece, &side.members),
                Some(side) => {
                    let inside: Vec<Facet> =
                        side.members.iter().copied().filter(is_inside).collect();
                    [
                        among(&|facet| side.members.binary_search(&facet).is_ok()),
                        whole(piece, &inside),
                    ]
                    .concat()
                }
                None if name == domain.name(piece) && !pieces(domain).any(is_side) => {
                    candidates.to_vec()
                }
                None => match domain.region(piece, name) {
                    Some(cells) if !pieces(domain).any(is_side) => {
                        among(&|facet| cells.binary_search(&facet.cell).is_ok())
                    }
                    _ => Vec::new(),
                },
            }
        }
        Selection::Where(condition) => {
            satisfying(condition, (domain, piece), candidates.to_vec(), |patch| {
                CellPoint::on_facet(mesh, patch.facet, patch.middle(mesh))
            })?
        }
        Selection::Interface(interface) => {
            let contact = interface.clone().on(domain)?.contact;
            contact.sides[0]
                .iter()
                .filter(|tile| tile.patch.piece == piece)
                .map(|tile| tile.patch.clone())
                .collect()
        }
        Selection::Union(_) | Selection::Cells(_) | Selection::Point(_) => Vec::new(),
    })
}

/// By piece, in ascending order of facet. A condition selects the facets of the outer boundary
/// whose centres satisfy it.
pub fn patches(selection: &Selection, domain: &Domain) -> Result<Vec<Vec<Patch>>> {
    let of_atom =
        |atom: &Selection, piece| patches_of_atom(atom, (domain, piece), domain.outer(piece));
    let mut found = unite(selection, domain, of_atom, |atom| no_facets(atom, domain))?;
    for patches in &mut found {
        patches.sort_by_key(|patch| (patch.facet, patch.part != Part::Whole));
        let mut kept: Vec<Patch> = Vec::new();
        for patch in patches.drain(..) {
            let mut same_facet = kept.iter().rev().take_while(|other| other.facet == patch.facet);
            if !same_facet.any(|other| other.part == Part::Whole || other.part == patch.part) {
                kept.push(patch);
            }
        }
        *patches = kept;
    }
    Ok(found)
}

/// The boundary facets that a selection offers as one side of an interface. Here a piece's name
/// goes before a side's, and nothing is limited to the outer boundary.
pub fn side(selection: &Selection, domain: &Domain) -> Result<FacetsByPiece> {
    let of_atom = |atom: &Selection, piece| {
        let boundary = domain.mesh(piece).boundary();
        Ok(match atom {
            Selection::Name(name) if name == domain.name(piece) => boundary.to_vec(),
            Selection::Name(name) if domain.piece_called(name).is_some() => Vec::new(),
            _ => {
                let patches = patches_of_atom(atom, (domain, piece), &whole(piece, boundary))?;
                patches
                    .iter()
                    .map(|patch| patch.facet)
                    .chain(inner_rim(atom, domain, piece))
                    .collect()
            }
        })
    };
    let mut found = unite(selection, domain, of_atom, |atom| no_facets(atom, domain))?;
    for facets in &mut found {
        facets.sort_unstable();
        facets.dedup();
    }
    Ok(found)
}

/// The facets on which a region of this name meets the rest of its mesh.
fn inner_rim(atom: &Selection, domain: &Domain, piece: usize) -> Vec<Facet> {
    let Selection::Name(name) = atom else { return Vec::new() };
    let cells = domain
        .region(piece, name)
        .filter(|_| !domain.side_names().contains(&name.as_str()))
        .unwrap_or_default();
    let facets = cells.iter().flat_map(|&cell| {
        let count = domain.mesh(piece).block_of(cell as usize).cell.facets().len();
        (0..count as u8).map(move |local| Facet { cell, local })
    });
    let leaves = |pair: FacetPair| match pair.sides[1] {
        (other, _) if other != piece => false,
        (_, facet) => cells.binary_search(&facet.cell).is_err(),
    };
    facets.filter(|&facet| domain.pair_at(piece, facet).is_some_and(leaves)).collect()
}

/// Refuses a condition that holds on facets where a field's regions end inside their mesh. It could
/// select only the nodes that these have on the outer boundary.
pub fn ensure_off_rim(atom: &Selection, field: &Field) -> Result<()> {
    let (space, domain) = (field.space(), field.domain());
    if !matches!(atom, Selection::Where(_)) || !space.is_on_regions() {
        return Ok(());
    }
    for piece in pieces(domain).filter(|&piece| space.covers(piece)) {
        let mesh = domain.mesh(piece);
        let cells = (0..mesh.cell_count()).filter(|&cell| space.covers_cell(piece, cell));
        let facets = cells.flat_map(|cell| {
            let count = mesh.block_of(cell).cell.facets().len();
            (0..count as u8).map(move |local| Facet { cell: cell as u32, local })
        });
        let leaves = |pair: FacetPair| !space.covers_cell(pair.cell(1).piece, pair.cell(1).cell);
        let rim: Vec<_> =
            facets.filter(|&facet| domain.pair_at(piece, facet).is_some_and(leaves)).collect();
        ensure!(
            patches_of_atom(atom, (domain, piece), &whole(piece, &rim))?.is_empty(),
            "`{atom}` holds where the regions of `{}` end inside the mesh, but a condition selects \
             only from the outer boundary", field.name();
            "name that side, or select it with `interface(mesh, \"{}\", other_region)`",
            space.named_elements()[0].0
        );
    }
    Ok(())
}

pub fn interface(domain: &Domain, first: &Selection, second: &Selection) -> Result<Interface> {
    domain.interface_between(&[side(first, domain)?, side(second, domain)?])
}

/// The interfaces across the rigid motion that takes one selection of the outer boundary to another.
pub fn periodic(domain: &Domain, first: &Selection, second: &Selection) -> Result<Vec<Interface>> {
    let facets = |selection| -> Result<FacetsByPiece> {
        let distinct = |patches: Vec<Patch>| {
            patches.chunk_by(|a, b| a.facet == b.facet).map(|same| same[0].facet).collect()
        };
        Ok(patches(selection, domain)?.into_iter().map(distinct).collect())
    };
    domain.periodic_interfaces(&[facets(first)?, facets(second)?])
}

fn no_cells(atom: &Selection, domain: &Domain) -> Error {
    match atom {
        Selection::Name(name)
            if name == "outer" || domain.side_names().contains(&name.as_str()) =>
        {
            error!("{atom} is a side, which has no cells"; "integrate over it with `ds({atom})`")
        }
        Selection::Name(name) => {
            let known = [domain.names(), domain.region_names()].concat();
            error!(
                "the domain has no piece or region `{name}`";
                "{}", text::choices(name, "pieces and regions", &known)
            )
        }
        _ => {
            error!(
                "`{atom}` selects no cell";
                "a condition selects the cells whose centres satisfy it"
            )
        }
    }
}

pub fn no_facets(atom: &Selection, domain: &Domain) -> Error {
    if let Selection::Cells(inner) = atom {
        return error!("`{atom}` selects cells, but facets are needed here"; "for its boundary write {inner}");
    }
    let Selection::Name(name) = atom else {
        return error!(
            "`{atom}` selects nothing on the outer boundary";
            "a condition selects the facets whose centres satisfy it; allow for round-off, as in \
             `x > 1 - 1e-9`"
        );
    };
    let has = |piece: &usize| domain.mesh(*piece).sides.iter().any(|side| side.is_called(name));
    if let Some(piece) = pieces(domain).find(has) {
        return error!(
            "every side called `{name}` lies on an interface";
            "to mean it all the same, name its piece: \"{}.{name}\"", domain.name(piece)
        );
    }
    if names_cells(name, domain) {
        return error!(
            "`{name}` does not reach the outer boundary";
            "name one of its sides, as in \"piece.side\""
        );
    }
    if domain.side_names().contains(&name.as_str()) {
        return error!(
            "`{name}` is a group of points or edges, which has no facets";
            "only `dirichlet` and `dP` can use it"
        );
    }
    match name.split_once('.').map(|(piece, side)| (domain.piece(piece), side)) {
        Some((Ok(piece), side)) => {
            let known: Vec<&str> = domain.mesh(piece).side_names().collect();
            error!(
                "the piece `{}` has no side `{side}`", domain.name(piece);
                "{}", text::choices(side, "sides", &known)
            )
        }
        Some((Err(error), _)) => error,
        None => {
            let known = [domain.side_names(), vec!["outer"]].concat();
            error!("the domain has no side `{name}`"; "{}", text::choices(name, "sides", &known))
        }
    }
}
