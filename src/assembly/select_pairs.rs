//! Finds the pairs of facets that a selection means, and which of each pair is the first.

use std::collections::BTreeSet;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{CellPoint, select};
use crate::base::vector::dot;
use crate::base::{Error, Result, bail, ensure, error, text};
use crate::form::{Expr, Op, Selection};
use crate::mesh::{Domain, Facet, FacetPair, Part, Patch, PieceCell};
use crate::space::Field;

/// Within a region the normal leans this way, which is along x, y or z on planes across these.
const FORWARDS: [f64; 3] = [1.0, 0.047_1, 0.002_19];

type Facets = FxHashSet<(usize, Facet)>;

/// Without a selection, every interior facet and every interface.
pub fn pairs(selection: Option<&Selection>, domain: &Domain) -> Result<Vec<FacetPair>> {
    let Some(selection) = selection else {
        let all = everywhere(domain);
        ensure!(!all.is_empty(), "the domain has no facet with two sides"; "refine its mesh");
        return Ok(all);
    };
    ensure!(!selection.atoms().is_empty(), "the selection is an empty array"; "name at least one interface, side, piece or region");
    let of_atom = |atom: &Selection| {
        let found = pairs_of_atom(atom, domain)?;
        if found.is_empty() { Err(no_pairs(atom, domain)) } else { Ok(found) }
    };
    let found = selection.atoms().into_iter().map(of_atom).collect::<Result<_>>()?;
    Ok(united(found))
}

/// Two facets that several lists have count once, with the sides of the first of these.
fn united(mut lists: Vec<Vec<FacetPair>>) -> Vec<FacetPair> {
    if lists.len() > 1 {
        let mut owners = FxHashMap::default();
        for (number, list) in lists.iter_mut().enumerate() {
            list.retain(|FacetPair { sides: [a, b], .. }| {
                *owners.entry([*a.min(b), *a.max(b)]).or_insert(number) == number
            });
        }
    }
    lists.into_iter().flatten().collect()
}

fn everywhere(domain: &Domain) -> Vec<FacetPair> {
    let mut all = interior(domain, |_| true);
    all.extend(domain.interfaces().iter().flat_map(|interface| interface.facet_pairs()));
    all
}

/// The conforming pairs between `chosen` cells. Between regions, as between pieces, the name that
/// sorts first is the first side.
fn interior(domain: &Domain, chosen: impl Fn(PieceCell) -> bool + Sync) -> Vec<FacetPair> {
    let regions: Vec<_> =
        domain.meshes().into_iter().map(|mesh| (mesh, mesh.smallest_regions())).collect();
    let region = |PieceCell { piece, cell }: PieceCell| {
        let (mesh, smallest) = &regions[piece];
        smallest[cell].map(|region| &mesh.regions[region].name)
    };
    let oriented = |pair: FacetPair| {
        let ((piece, facet), [first, second]) =
            (pair.sides[0], [0, 1].map(|side| region(pair.cell(side))));
        let is_backwards = || dot(domain.mesh(piece).middle_normal(facet), FORWARDS) < 0.0;
        if first > second || first == second && is_backwards() { pair.flipped() } else { pair }
    };
    let of_cell = |own @ PieceCell { piece, cell }: PieceCell| {
        let count =
            if chosen(own) { domain.mesh(piece).block_of(cell).cell.facets().len() } else { 0 };
        let pairs = (0..count as u8)
            .filter_map(move |local| domain.pair_at(piece, Facet { cell: cell as u32, local }));
        pairs.filter(|pair| pair.cell(0) < pair.cell(1) && chosen(pair.cell(1))).map(oriented)
    };
    let of_piece = |piece: usize| {
        let cells = (0..domain.mesh(piece).cell_count()).into_par_iter().with_min_len(512);
        cells.flat_map_iter(|cell| of_cell(PieceCell { piece, cell })).collect::<Vec<_>>()
    };
    (0..domain.pieces().len()).flat_map(of_piece).collect()
}

fn pairs_of_atom(atom: &Selection, domain: &Domain) -> Result<Vec<FacetPair>> {
    Ok(match atom {
        Selection::Interface(interface) => interface.clone().on(domain)?.facet_pairs(),
        Selection::Name(name) => match on_side(name, domain) {
            pairs if pairs.is_empty() => interior(domain, |PieceCell { piece, cell }| {
                let has = |cells: &[u32]| cells.binary_search(&(cell as u32)).is_ok();
                name == domain.name(piece) || domain.region(piece, name).is_some_and(has)
            }),
            pairs => pairs,
        },
        Selection::Where(condition) => {
            let mut by_piece = vec![Vec::new(); domain.pieces().len()];
            everywhere(domain).into_iter().for_each(|pair| by_piece[pair.sides[0].0].push(pair));
            let middle = |pair: &FacetPair| {
                let ((piece, facet), points) =
                    (pair.sides[0], pair.points(domain, &pair.rule(domain, 0)));
                CellPoint::on_facet(domain.mesh(piece), facet, points[0].local[0])
            };
            let satisfying =
                |(piece, pairs)| select::satisfying(condition, (domain, piece), pairs, middle);
            by_piece.into_iter().enumerate().map(satisfying).collect::<Result<Vec<_>>>()?.concat()
        }
        Selection::Cells(_) => return Err(select::no_facets(atom, domain)),
        Selection::Union(_) | Selection::Point(_) => Vec::new(),
    })
}

/// The pairs on the sides of a name. On an interface the piece of `piece.side` is the first.
fn on_side(name: &str, domain: &Domain) -> Vec<FacetPair> {
    let (mut facets, mut is_qualified) = (BTreeSet::new(), false);
    for piece in 0..domain.pieces().len() {
        let local = domain.unqualified(piece, name);
        let side =
            domain.mesh(piece).sides.iter().find(|side| side.is_called(local.unwrap_or(name)));
        facets.extend(side.iter().flat_map(|side| &side.members).map(|&facet| (piece, facet)));
        is_qualified |= local.is_some();
    }
    let mut inner: Vec<_> =
        facets.iter().filter_map(|&(piece, facet)| domain.pair_at(piece, facet)).collect();
    orient_by_region(&mut inner, domain);
    let has = |pair: &FacetPair, side: usize| facets.contains(&pair.sides[side]);
    let across = on_interfaces(domain, &facets.iter().copied().collect()).into_iter();
    inner.extend(
        across.map(|pair| if is_qualified && !has(&pair, 0) { pair.flipped() } else { pair }),
    );
    inner
}

/// The pairs of the domain's interfaces that have one of these facets.
fn on_interfaces(domain: &Domain, facets: &Facets) -> Vec<FacetPair> {
    let near = domain.interfaces().into_iter().filter(|interface| {
        interface
            .contact
            .sides
            .iter()
            .flatten()
            .any(|own| facets.contains(&(own.patch.piece, own.patch.facet)))
    });
    let pairs = near.flat_map(|interface| interface.facet_pairs());
    pairs.filter(|pair| pair.sides.iter().any(|side| facets.contains(side))).collect()
}

/// Of the regions that a side bounds throughout, makes the one whose name sorts first the first side.
/// A file's curves and surfaces may run either way, so its own direction serves only if there is none.
fn orient_by_region(pairs: &mut [FacetPair], domain: &Domain) {
    let holds = |name: &str, pair: &FacetPair, side: usize| {
        let (piece, facet) = pair.sides[side];
        domain.region(piece, name).is_some_and(|cells| cells.binary_search(&facet.cell).is_ok())
    };
    let is_bounded =
        |name: &&str| pairs.iter().all(|pair| holds(name, pair, 0) != holds(name, pair, 1));
    if let Some(name) = domain.region_names().into_iter().filter(is_bounded).min() {
        pairs
            .iter_mut()
            .filter(|pair| holds(name, pair, 1))
            .for_each(|pair| *pair = pair.flipped());
    }
}

/// Whether one of these fields exists on this side and not on the other.
fn only_on(fields: &[&Field], pair: &FacetPair, side: usize) -> bool {
    let has = |field: &Field, own: PieceCell| field.space().covers_cell(own.piece, own.cell);
    fields.iter().any(|field| has(field, pair.cell(side)) && !has(field, pair.cell(1 - side)))
}

/// Between regions, makes the first side that of the test functions, or else that of the `fields`.
/// So the data of a load cannot turn its normal round.
fn orient_by_fields(
    pairs: &mut [FacetPair],
    integrand: &Expr,
    fields: &[&Field],
    side: &Selection,
) -> Result<()> {
    let tests = integrand.written_tests();
    let has_normal = integrand.nodes().iter().any(|node| matches!(node.op(), Op::Normal));
    for pair in pairs {
        let claims = [&tests[..], fields].map(|own| [0, 1].map(|side| only_on(own, pair, side)));
        match claims.into_iter().find(|claim| claim.contains(&true)) {
            Some([false, true]) => *pair = pair.flipped(),
            Some([true, true]) if has_normal => {
                let own = tests.iter().chain(fields).find(|&&own| only_on(&[own], pair, 0));
                let name = own.map_or("u", |own| own.name());
                bail!(
                    "`{}` belongs to the regions on both sides of {side}, so `normal` could point \
                     out of either", integrand.brief();
                    "write `normal({name})` for the one that points out of the region of `{name}`, \
                     or integrate with `dS({side})`"
                );
            }
            _ => {}
        }
    }
    Ok(())
}

/// Takes out of the `patches` of a `ds` those where the integrand needs something that only the
/// neighbour has, and gives their pairs.
pub fn read_across(
    integrand: &Expr,
    selection: &Selection,
    domain: &Domain,
    patches: &mut [Vec<Patch>],
) -> Result<Vec<FacetPair>> {
    let (mut partial, mut has_data) = (Vec::<&Field>::new(), false);
    for node in integrand.written_nodes() {
        match node.op() {
            Op::Field(field, _) if !field.space().covers_all() => partial.push(field),
            op => has_data |= matches!(op, Op::Data(_)),
        }
    }
    if partial.is_empty() && !has_data {
        return Ok(Vec::new());
    }
    let mut lists = Vec::new();
    let selected: Facets =
        patches.iter().flatten().map(|patch| (patch.piece, patch.facet)).collect();
    let mut inner = Facets::default();
    for atom in selection.atoms() {
        if let Selection::Interface(interface) = atom {
            let pairs = interface.clone().on(domain)?.facet_pairs();
            inner.extend(pairs.iter().filter(|own| own.is_conforming()).map(|own| own.sides[0]));
            lists.push(pairs);
            continue;
        }
        let is_whole = |patch: &Patch| patch.part == Part::Whole;
        let whole = select::patches(atom, domain)?.concat().into_iter().filter(is_whole);
        let facets: BTreeSet<_> = whole.map(|patch| (patch.piece, patch.facet)).collect();
        let mut pairs: Vec<_> =
            facets.iter().filter_map(|&(piece, facet)| domain.pair_at(piece, facet)).collect();
        if pairs.iter().any(|pair| only_on(&partial, pair, 0) || only_on(&partial, pair, 1)) {
            inner.extend(pairs.iter().map(|pair| pair.sides[0]));
            orient_by_region(&mut pairs, domain);
            orient_by_fields(&mut pairs, integrand, &partial, atom)?;
            lists.push(pairs);
        }
        let across = on_interfaces(domain, &facets.iter().copied().collect()).into_iter();
        lists.push(
            across
                .map(|pair| if facets.contains(&pair.sides[0]) { pair } else { pair.flipped() })
                .collect(),
        );
    }
    let mut pairs = united(lists);
    // Where both sides are selected, each has its own terms.
    let needs = |pair: &&FacetPair| {
        !pair.is_conforming()
            && (has_data || only_on(&partial, pair, 1))
            && !selected.contains(&pair.sides[1])
    };
    let mut taken: Facets = pairs.iter().filter(needs).map(|pair| pair.sides[0]).collect();
    pairs.retain(|pair| pair.is_conforming() || taken.contains(&pair.sides[0]));
    taken.extend(inner);
    for (piece, patches) in patches.iter_mut().enumerate() {
        let outer = domain.outer(piece);
        let rest = |patch: Patch| -> Vec<Patch> {
            if !taken.contains(&(piece, patch.facet)) {
                return vec![patch];
            }
            let own = outer[outer.partition_point(|own| own.facet < patch.facet)..].iter();
            let own = own.take_while(|own| own.facet == patch.facet);
            own.filter(|own| patch.part == Part::Whole || own.part == patch.part).cloned().collect()
        };
        *patches = std::mem::take(patches).into_iter().flat_map(rest).collect();
    }
    Ok(pairs)
}

fn no_pairs(atom: &Selection, domain: &Domain) -> Error {
    let Selection::Name(name) = atom else {
        return error!(
            "`{atom}` selects no facet with two sides";
            "a condition selects the facets whose centres satisfy it; allow for round-off, as in \
             `abs(x - 0.5) < 1e-9`"
        );
    };
    let local = name.split_once('.').filter(|parts| domain.piece_called(parts.0).is_some());
    let local = local.map_or(name.as_str(), |parts| parts.1);
    if local == "outer" || domain.side_names().contains(&local) {
        return error!("{atom} has no facet with two sides"; "integrate over the outer boundary with `ds({atom})`");
    }
    if select::is_of_cells(atom, domain) {
        return error!("{atom} has no facet between two of its cells"; "refine its mesh");
    }
    let known = [domain.side_names(), domain.names(), domain.region_names()].concat();
    error!(
        "the domain has no side, piece or region `{name}`";
        "{}", text::choices(local, "sides, pieces and regions", &known)
    )
}
