//! Makes every piece's copy of a coefficient equal one chosen copy: on the cuts of a partitioned mesh,
//! and for a field that is one number.

use rustc_hash::FxHashMap;

use crate::assembly::Layout;
use crate::coupling::Coefficient;
use crate::element::Element;
use crate::linalg::{Csr, Link, System, Tie};
use crate::space::Space;

/// One piece's copy of a coefficient: the field, the component and the dof's identity in the whole
/// mesh; then whether it is free, the piece, its row there, and its dof.
type Replica = [u32; 10];
const KEY: usize = 6;

#[derive(Default)]
pub struct Cuts {
    /// Copies that must be equal, of which the second is free.
    pairs: Vec<[Replica; 2]>,
    /// Sets of copies that are all fixed.
    fixed: Vec<Vec<Replica>>,
}

/// A copy's piece, and its row there.
fn place([.., piece, row, _]: Replica) -> (usize, u32) {
    (piece as usize, row)
}

/// The dofs of a piece that another may have too, each with what identifies it on both.
pub(super) fn shared_dofs(space: &Space, piece: usize) -> Vec<(u32, [u32; 4])> {
    let (domain, mesh) = (space.domain(), space.domain().mesh(piece));
    if space.is_global() {
        return vec![(0, [0; 4])];
    }
    if !domain.is_partitioned() || !space.element(piece).is_some_and(Element::has_trace) {
        return Vec::new();
    }
    let is_cut =
        |facet: &&_| domain.outer(piece).binary_search_by_key(*facet, |patch| patch.facet).is_err();
    let mut marked = vec![false; mesh.points.len()];
    let vertices =
        mesh.boundary().iter().filter(is_cut).flat_map(|&facet| mesh.facet_vertices(facet));
    vertices.for_each(|vertex| marked[vertex as usize] = true);
    let of_cell =
        |cell| space.dof_map(piece).identities(mesh, cell, &marked, domain.origins(piece));
    (0..mesh.cell_count()).flat_map(of_cell).collect()
}

impl Cuts {
    pub fn new(layout: &Layout, is_fixed: &[bool]) -> Self {
        let (domain, mut copies) = (layout.domain(), Vec::<Replica>::new());
        if !domain.is_partitioned() && !layout.fields.iter().any(|field| field.space().is_global())
        {
            return Self::default();
        }
        for portion in &layout.portions {
            let piece = portion.piece;
            for field in portion.present() {
                let space = layout.fields[field].space();
                for (dof, [a, b, c, d]) in shared_dofs(space, piece) {
                    for copy in 0..space.block_size() {
                        let row =
                            portion.fields[field].start + dof as usize * space.block_size() + copy;
                        let is_free = u32::from(!is_fixed[portion.rows.start + row]);
                        copies.push([
                            field as u32,
                            copy as u32,
                            a,
                            b,
                            c,
                            d,
                            is_free,
                            piece as u32,
                            row as u32,
                            dof,
                        ]);
                    }
                }
            }
        }
        copies.sort_unstable();
        copies.dedup();
        let mut copies = layout.communicator().gather(copies).concat();
        copies.sort_unstable();
        // A fixed copy sorts first, and so is the one that the free ones follow.
        let pairs = copies.chunk_by(|a, b| a[..KEY] == b[..KEY]).flat_map(|same| {
            same[1..].iter().filter(|copy| copy[KEY] == 1).map(|&copy| [same[0], copy])
        });
        let mut pairs: Vec<[Replica; 2]> = pairs.collect();
        pairs.sort_unstable_by_key(|&[first, second]| {
            (place(first).0, place(second).0, place(first).1)
        });
        copies.retain(|copy| copy[KEY] == 0);
        let fixed = copies.chunk_by(|a, b| a[..KEY] == b[..KEY]).filter(|same| same.len() > 1);
        Self { pairs, fixed: fixed.map(<[Replica]>::to_vec).collect() }
    }

    /// A condition may end on a cut, and so reach only some copies of a coefficient. This gives all
    /// of them the value from the last source, as further `fixed` rows.
    pub fn agree(&self, layout: &Layout, fixed: &mut Vec<(usize, f64)>, sources: &mut Vec<usize>) {
        if self.fixed.is_empty() {
            return;
        }
        let last: FxHashMap<usize, usize> = fixed.iter().map(|own| own.0).zip(0..).collect();
        let row = |&copy: &Replica| {
            let (piece, row) = place(copy);
            Some(layout.portions[layout.portion_of(piece)?].rows.start + row as usize)
        };
        let of_copy = |copy| {
            row(copy)
                .and_then(|row| last.get(&row))
                .map_or([0.0; 2], |&k| [sources[k] as f64, fixed[k].1])
        };
        let mut all: Vec<[f64; 2]> = self.fixed.iter().flatten().map(of_copy).collect();
        layout.communicator().sum(all.as_flattened_mut());
        let mut rest = &all[..];
        for same in &self.fixed {
            let own = rest.split_off(..same.len()).unwrap_or_default();
            let [source, value] =
                own.iter().copied().fold(own[0], |a, b| if b[0] > a[0] { b } else { a });
            for row in
                same.iter().zip(own).filter(|own| own.1[0] < source).filter_map(|own| row(own.0))
            {
                fixed.push((row, value));
                sources.push(source as usize);
            }
        }
    }

    /// The pairs, each with the number of its field.
    pub fn coefficients(&self) -> Vec<(usize, [Coefficient; 2])> {
        let of = |[_, copy, .., piece, _, dof]: Replica| ((piece as usize, dof), copy as usize);
        self.pairs.iter().map(|pair| (pair[0][0] as usize, pair.map(of))).collect()
    }

    /// The number of multipliers.
    pub fn count(&self) -> usize {
        self.pairs.len()
    }

    /// Gives the blocks their links, with the multipliers from `next` on.
    pub fn link(&self, layout: &Layout, system: &mut System, mut next: usize) {
        let key = |pair: &[Replica; 2]| (pair[0][0], pair.map(|own| place(own).0));
        for alike in self.pairs.chunk_by(|a, b| key(a) == key(b)) {
            let pairs: Vec<_> = alike.iter().map(|pair| pair.map(place)).collect();
            for (side, sign) in [1.0, -1.0].into_iter().enumerate() {
                if let Some(portion) = layout.portion_of(pairs[0][side].0) {
                    let constraint = Csr::eye(pairs.len()).map(|one| sign * one);
                    let rows = pairs.iter().map(|pair| pair[side].1).collect();
                    system.blocks[portion].links.push(Link::sparse(
                        next..next + pairs.len(),
                        rows,
                        constraint,
                        None,
                    ));
                }
            }
            next += pairs.len();
        }
    }

    /// The same pairs, as multigrid takes them.
    pub fn ties(&self, layout: &Layout) -> impl Iterator<Item = Tie> {
        let row = |(piece, row): (usize, u32)| layout.portion(piece).rows.start + row as usize;
        self.pairs
            .iter()
            .map(move |&[first, second]| vec![(row(place(first)), 1.0), (row(place(second)), -1.0)])
    }
}
