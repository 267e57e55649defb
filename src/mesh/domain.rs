//! A domain: named pieces, each with its own mesh, and the contacts between them.

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

use super::contact::{Contact, Search, Skin, describe_misfit, refuse_overlaps};
use super::facet_pair::{Cuts, find_cuts};
use super::locate::{BoxTree, box_tree, meeting};
use super::{Location, Mesh, Motion, Patch};
use crate::base::vector::{Bounds, Point};
use crate::base::{Communicator, Lazy, Result, ensure, error, monitor, text};

/// The name of a lone mesh as a piece.
const LONE_PIECE: &str = "mesh";

/// Independently meshed pieces that share only their boundaries.
#[derive(Clone)]
pub struct Domain(Arc<Parts>);

struct Parts {
    pieces: Vec<Piece>,
    communicator: Communicator,
    contacts: Vec<Arc<Contact>>,
    outer: Lazy<Vec<Vec<Patch>>>,
    bounds: Bounds,
    tolerance: f64,
    boxes: BoxTree,
    /// For the parts of one mesh: by piece, each vertex's number in that mesh.
    origins: Vec<Vec<u32>>,
    cuts: Lazy<Cuts>,
    /// The warnings of pieces that nearly touch. They wait for a solve, since a contact may mean that.
    misses: Mutex<Vec<([usize; 2], String)>>,
}

pub struct Piece {
    pub name: String,
    pub mesh: Arc<Mesh>,
    /// The rank that holds its coefficients.
    pub owner: usize,
}

/// A cell of a domain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct PieceCell {
    pub piece: usize,
    pub cell: usize,
}

impl From<Mesh> for Domain {
    fn from(mesh: Mesh) -> Self {
        Self::of_mesh(Arc::new(mesh))
    }
}

impl Parts {
    fn new(named: Vec<(String, Arc<Mesh>)>, tolerance: f64) -> Self {
        let bounds = named.iter().fold(Bounds::EMPTY, |all, (_, mesh)| all.union(mesh.bounds));
        let reach = |mesh: &Mesh| mesh.bounds.grown(0.1 * mesh.bounds.diameter());
        let boxes = box_tree(named.iter().map(|(_, mesh)| reach(mesh)).enumerate());
        let communicator = Communicator::World;
        let sizes: Vec<usize> = named.iter().map(|(_, mesh)| mesh.cell_count()).collect();
        let owners = deal(&sizes, communicator.size());
        let pieces =
            named.into_iter().zip(owners).map(|((name, mesh), owner)| Piece { name, mesh, owner });
        let tolerance = tolerance.max(bounds.resolution());
        Self {
            pieces: pieces.collect(),
            communicator,
            contacts: Vec::new(),
            outer: Lazy::default(),
            bounds,
            tolerance,
            boxes,
            origins: Vec::new(),
            cuts: Lazy::default(),
            misses: Mutex::default(),
        }
    }

    fn search<'a>(&'a self, skins: Vec<Skin<'a>>) -> Search<'a> {
        let meshes = self.pieces.iter().map(|piece| &*piece.mesh).collect();
        Search { skins, meshes, tolerance: self.tolerance, diameter: self.bounds.diameter() }
    }

    fn find_contacts(&mut self) -> Result<()> {
        self.pieces.par_iter().for_each(|piece| _ = piece.mesh.boundary());
        let skins = self.pieces.iter().enumerate().map(|(piece, Piece { mesh, .. })| Skin {
            piece,
            mesh,
            facets: mesh.boundary(),
            team: piece,
            motion: Motion::NONE,
        });
        let search = self.search(skins.collect());
        let names: Vec<&str> = self.pieces.iter().map(|piece| piece.name.as_str()).collect();
        let place = |point: Point| text::point(&point[..self.pieces[0].mesh.dimension]);
        let mut findings = search.run()?;
        findings.forget_clearances(&search);
        refuse_overlaps(&search, &findings.contacts, &names)?;
        let mut misses = Vec::new();
        for ([a, b], (gap, point)) in findings.misses {
            let warning = format!(
                "the pieces `{}` and `{}` miss each other by {}{} near {}, so no interface joins \
                 them there; if they should touch, close the gap or give `domain` a larger \
                 `tolerance`",
                names[a],
                names[b],
                text::rounded(gap.abs(), 3),
                if gap < 0.0 { ", an overlap," } else { "" },
                place(point)
            );
            misses.push(([a, b], warning));
        }
        for ([a, b], (gap, point)) in findings.misfits {
            let warning = format!(
                "the pieces `{}` and `{}` {}; correct their shapes or places, or if they should be \
                 joined as they are, give `domain` a larger `tolerance`",
                names[a],
                names[b],
                describe_misfit(gap, &point[..self.pieces[0].mesh.dimension])
            );
            misses.push(([a, b], warning));
        }
        self.misses = Mutex::new(misses);
        self.contacts = findings.contacts.into_iter().map(Arc::new).collect();
        self.outer.get(|| findings.uncovered);
        Ok(())
    }
}

/// Gives each piece, the largest first, to the rank that has the fewest cells so far.
fn deal(sizes: &[usize], ranks: usize) -> Vec<usize> {
    let mut order: Vec<usize> = (0..sizes.len()).collect();
    order.sort_by_key(|&piece| std::cmp::Reverse(sizes[piece]));
    let (mut loads, mut owners) = (vec![0; ranks], vec![0; sizes.len()]);
    for piece in order {
        owners[piece] = (0..loads.len()).min_by_key(|&rank| loads[rank]).unwrap_or(0);
        loads[owners[piece]] += sizes[piece];
    }
    owners
}

impl Domain {
    /// Gathers named meshes, and finds where they touch.
    pub fn new<'a>(pieces: impl IntoIterator<Item = (&'a str, Mesh)>) -> Result<Self> {
        Self::within(
            pieces.into_iter().map(|(name, mesh)| (name.to_owned(), Arc::new(mesh))).collect(),
            0.0,
        )
    }

    /// As [`Self::new`], where pieces that are within `tolerance` of each other touch.
    pub(crate) fn within(mut pieces: Vec<(String, Arc<Mesh>)>, tolerance: f64) -> Result<Self> {
        ensure!(
            !pieces.is_empty(),
            "a domain needs at least one piece";
            "write `domain(#{{ name: mesh }})`"
        );
        pieces.sort_by(|a, b| a.0.cmp(&b.0));
        for (name, _) in &pieces {
            let usable = !name.is_empty() && name != "outer" && !name.contains('.');
            ensure!(
                usable,
                "`{name}` cannot name a piece";
                "choose a name without a dot, other than `outer`"
            );
        }
        for pair in pieces.windows(2) {
            let [(a, first), (b, second)] = [&pair[0], &pair[1]];
            ensure!(a != b, "two pieces are called `{a}`"; "give each its own name");
            ensure!(
                first.dimension == second.dimension,
                "the piece `{a}` is {}D and the piece `{b}` is {}D", first.dimension,
                second.dimension;
                "all pieces of a domain have one dimension"
            );
        }
        let smallest =
            pieces.iter().map(|piece| piece.1.bounds.diameter()).fold(f64::INFINITY, f64::min);
        ensure!(
            (0.0..0.1 * smallest).contains(&tolerance),
            "the `tolerance` must be from 0 to a tenth of the smallest piece's size"
        );
        let mut parts = Parts::new(pieces, tolerance);
        if parts.pieces.len() > 1 {
            monitor::timed("interfaces", || parts.find_contacts())?;
        }
        Ok(Self(Arc::new(parts)))
    }

    pub(crate) fn of_mesh(mesh: Arc<Mesh>) -> Self {
        Self(Arc::new(Parts::new(vec![(LONE_PIECE.to_owned(), mesh)], 0.0)))
    }

    /// The parts of one mesh, in the order of their names.
    pub(super) fn of_parts(
        pieces: Vec<(String, Arc<Mesh>)>,
        outer: Vec<Vec<Patch>>,
        origins: Vec<Vec<u32>>,
    ) -> Self {
        let parts = Parts { origins, ..Parts::new(pieces, 0.0) };
        parts.outer.get(|| outer);
        Self(Arc::new(parts))
    }

    pub(crate) fn is_partitioned(&self) -> bool {
        !self.0.origins.is_empty()
    }

    /// Each vertex's number in the mesh that was partitioned.
    pub(crate) fn origins(&self, piece: usize) -> &[u32] {
        &self.0.origins[piece]
    }

    pub(super) fn cuts(&self) -> &Cuts {
        self.0.cuts.get(|| find_cuts(self))
    }

    /// This domain, with meshes that follow their grids exactly on the `chosen` pieces. `refusal`
    /// gives the error for a piece of this name that is no grid.
    pub(crate) fn with_exact_grids(
        &self,
        chosen: impl Fn(usize) -> bool,
        refusal: impl Fn(&str) -> crate::Error,
    ) -> Result<Self> {
        let mesh = |(number, Piece { name, mesh, .. }): (usize, &Piece)| {
            let exact = if chosen(number) { mesh.exact_grid() } else { Some(Ok(mesh.clone())) };
            Ok((name.clone(), exact.ok_or_else(|| refusal(name))??))
        };
        let pieces: Vec<_> = self.pieces().iter().enumerate().map(mesh).collect::<Result<_>>()?;
        let is_same =
            pieces.iter().zip(self.pieces()).all(|(new, old)| Arc::ptr_eq(&new.1, &old.mesh));
        if is_same { Ok(self.clone()) } else { Self::within(pieces, self.0.tolerance) }
    }

    /// Whether `other` is this domain, or what [`Self::with_exact_grids`] made of it.
    pub(crate) fn stands_for(&self, other: &Self) -> bool {
        let same = |(a, b): (&Piece, &Piece)| {
            a.name == b.name && (Arc::ptr_eq(&a.mesh, &b.mesh) || a.mesh.has_twin(&b.mesh))
        };
        self.pieces().len() == other.pieces().len()
            && self.pieces().iter().zip(other.pieces()).all(same)
    }

    /// 1, 2 or 3.
    pub fn dimension(&self) -> usize {
        self.mesh(0).dimension
    }

    /// In the order of their names.
    pub(crate) fn pieces(&self) -> &[Piece] {
        &self.0.pieces
    }

    pub(crate) fn mesh(&self, piece: usize) -> &Mesh {
        &self.0.pieces[piece].mesh
    }

    pub(crate) fn meshes(&self) -> Vec<&Mesh> {
        self.pieces().iter().map(|piece| &*piece.mesh).collect()
    }

    pub(crate) fn name(&self, piece: usize) -> &str {
        &self.0.pieces[piece].name
    }

    pub(crate) fn names(&self) -> Vec<&str> {
        self.pieces().iter().map(|piece| piece.name.as_str()).collect()
    }

    pub(crate) fn piece_called(&self, name: &str) -> Option<usize> {
        self.pieces().binary_search_by(|piece| piece.name.as_str().cmp(name)).ok()
    }

    /// The piece of this name, or an error that lists the pieces.
    pub(crate) fn piece(&self, name: &str) -> Result<usize> {
        let advice = || text::choices(name, "pieces", &self.names());
        self.piece_called(name)
            .ok_or_else(|| error!("the domain has no piece `{name}`"; "{}", advice()))
    }

    /// What follows `piece.` in a name, if the name starts so; or all of it, if the piece has a
    /// group so called, as an instance from Abaqus does.
    pub(crate) fn unqualified<'a>(&self, piece: usize, name: &'a str) -> Option<&'a str> {
        let (local, mesh) =
            (name.strip_prefix(self.name(piece))?.strip_prefix('.')?, self.mesh(piece));
        let is_whole = mesh.side_names().chain(mesh.region_names()).any(|own| own == name);
        Some(if is_whole { name } else { local })
    }

    /// The cells of a piece's region, named as `region` or as `piece.region`.
    pub(crate) fn region(&self, piece: usize, name: &str) -> Option<&[u32]> {
        let name = self.unqualified(piece, name).unwrap_or(name);
        self.mesh(piece)
            .regions
            .iter()
            .find(|region| region.is_called(name))
            .map(|region| &region.members[..])
    }

    /// The ranks among which its pieces are dealt.
    pub(crate) fn communicator(&self) -> Communicator {
        self.0.communicator
    }

    /// Whether this rank holds the piece's coefficients.
    pub(crate) fn owns(&self, piece: usize) -> bool {
        let communicator = self.communicator();
        communicator.size() == 1 || self.0.pieces[piece].owner == communicator.rank()
    }

    /// The pieces of this rank.
    pub(crate) fn owned(&self) -> impl Iterator<Item = usize> {
        (0..self.pieces().len()).filter(|&piece| self.owns(piece))
    }

    pub(crate) fn bounds(&self) -> Bounds {
        self.0.bounds
    }

    /// A gap up to this counts as touching.
    pub(super) fn tolerance(&self) -> f64 {
        self.0.tolerance
    }

    fn misses(&self) -> MutexGuard<'_, Vec<([usize; 2], String)>> {
        self.0.misses.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Takes the gaps between two sets of pieces as meant.
    pub(crate) fn excuse_misses(&self, first: Vec<usize>, second: Vec<usize>) {
        let is_between = |a, b| first.contains(&a) && second.contains(&b);
        let is_meant = |[a, b]: [usize; 2]| is_between(a, b) || is_between(b, a);
        self.misses().retain(|own| !is_meant(own.0));
    }

    /// Warns of the pieces that nearly touch, once.
    pub(crate) fn remark_on_misses(&self) {
        let misses = std::mem::take(&mut *self.misses());
        misses.into_iter().for_each(|own| monitor::warn(own.1));
    }

    pub(crate) fn contacts(&self) -> &[Arc<Contact>] {
        &self.0.contacts
    }

    /// The part of a piece's boundary that is on no interface, in ascending order of facet.
    pub(crate) fn outer(&self, piece: usize) -> &[Patch] {
        let whole = |&facet| Patch::whole(0, facet);
        &self.0.outer.get(|| vec![self.mesh(0).boundary().iter().map(whole).collect()])[piece]
    }

    pub(super) fn search<'a>(&'a self, skins: Vec<Skin<'a>>) -> Search<'a> {
        self.0.search(skins)
    }

    /// Whether the two are made of the very same meshes under the same names, and touch alike.
    pub(crate) fn is(&self, other: &Self) -> bool {
        let same = |(a, b): (&Piece, &Piece)| a.name == b.name && Arc::ptr_eq(&a.mesh, &b.mesh);
        Arc::ptr_eq(&self.0, &other.0)
            || self.pieces().len() == other.pieces().len()
                && self.0.tolerance == other.0.tolerance
                && self.is_partitioned() == other.is_partitioned()
                && self.pieces().iter().zip(other.pieces()).all(same)
    }

    /// The first piece that holds `point` in an `allowed` cell, or else one whose curved boundary
    /// passes beside it.
    pub(crate) fn locate(
        &self,
        point: Point,
        allowed: impl Fn(PieceCell) -> bool,
    ) -> Option<(usize, Location)> {
        let mut near: Vec<usize> = meeting(&self.0.boxes, Bounds::of([point])).collect();
        let among = |piece: usize| {
            let allowed = &allowed;
            move |cell| allowed(PieceCell { piece, cell })
        };
        near.sort_unstable();
        let inside =
            near.iter().find_map(|&p| Some((p, self.mesh(p).locate_among(point, among(p))?)));
        inside.or_else(|| {
            let beside = near
                .iter()
                .filter_map(|&p| Some((p, self.mesh(p).locate_beside(point, among(p))?)));
            beside.min_by(|a, b| a.1.gap.total_cmp(&b.1.gap))
        })
    }

    /// Every cell that holds `point`; then, of each other piece, one whose curved boundary passes
    /// beside it. The first is that of [`Self::locate`].
    pub(crate) fn locate_all(&self, point: Point) -> Vec<(usize, Location)> {
        let mut near: Vec<usize> = meeting(&self.0.boxes, Bounds::of([point])).collect();
        near.sort_unstable();
        let (mut inside, mut beside) = (Vec::new(), Vec::new());
        for piece in near {
            let (mesh, before) = (self.mesh(piece), inside.len());
            inside.extend(mesh.cells_at(point, |_| true).map(|own| (piece, own)));
            if inside.len() == before {
                beside.extend(mesh.locate_beside(point, |_| true).map(|own| (piece, own)));
            }
        }
        beside.sort_by(|a, b| a.1.gap.total_cmp(&b.1.gap));
        inside.into_iter().chain(beside).collect()
    }

    /// The distinct names that `names` gives for the meshes, in the order that they first appear.
    fn distinct<'a, I: Iterator<Item = &'a str>>(
        &'a self,
        names: impl Fn(&'a Mesh) -> I,
    ) -> Vec<&'a str> {
        let mut seen = rustc_hash::FxHashSet::default();
        self.pieces()
            .iter()
            .flat_map(|piece| names(&piece.mesh))
            .filter(|name| seen.insert(*name))
            .collect()
    }

    pub(crate) fn side_names(&self) -> Vec<&str> {
        self.distinct(Mesh::side_names)
    }

    pub(crate) fn region_names(&self) -> Vec<&str> {
        self.distinct(Mesh::region_names)
    }
}

impl fmt::Display for Domain {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        const SHOWN: usize = 12;
        let pieces = text::count(self.pieces().len(), "piece");
        write!(
            f,
            "{}D domain of {pieces} with {}",
            self.dimension(),
            text::count(self.contacts().len(), "interface")
        )?;
        for piece in self.pieces().iter().take(SHOWN) {
            write!(f, "\n  {}: {}", piece.name, piece.mesh)?;
        }
        match self.pieces().len().saturating_sub(SHOWN) {
            0 => Ok(()),
            more => write!(f, "\n  and {more} more"),
        }
    }
}
