//! A space: an element on each piece, or on the regions of it, that it covers.

use std::fmt;
use std::sync::Arc;

use super::DofMap;
use crate::base::{Lazy, Result, bail, ensure, error, memory, monitor, text};
use crate::element::{Conformity, Element, Mapping, ReferenceElement};
use crate::mesh::{CellBlock, Domain, Mesh};

/// Scalar or vector functions on some or all of a domain's pieces.
#[derive(Clone)]
pub struct Space(Arc<Parts>);

struct Parts {
    domain: Domain,
    mapping: Mapping,
    /// How many copies of the element a function has: one for each component of a `vector_space`.
    block_size: usize,
    /// Whether it has a copy of its element for each axis, which in 1D is one.
    has_copies: bool,
    /// By piece.
    covers: Vec<Option<Cover>>,
    /// The names of the pieces and regions that it was given, if any is a region.
    regions: Vec<(String, Element)>,
    /// On all ranks together.
    size: usize,
}

struct Cover {
    element: Element,
    /// In ascending order, unless it is all of them.
    cells: Option<Vec<u32>>,
    dof_map: Lazy<DofMap>,
}

impl Cover {
    fn new(mesh: &Mesh, element: Element, cells: Option<Vec<u32>>) -> Self {
        let cells = cells.filter(|cells| cells.len() < mesh.cell_count());
        Self { element, cells, dof_map: Lazy::default() }
    }

    fn dof_map(&self, domain: &Domain, piece: usize) -> &DofMap {
        let origins = domain.is_partitioned().then(|| domain.origins(piece));
        self.dof_map
            .get(|| DofMap::new(domain.mesh(piece), self.element, self.cells.as_deref(), origins))
    }

    fn ensure_fits(&self, mesh: &Mesh, block_size: usize) -> Result<()> {
        let (element, mut entries) = (self.element.checked()?, 0.0);
        let is_covered = |block: &&CellBlock| {
            let has = |&cell: &u32| block.cells().contains(&(cell as usize));
            self.cells.as_ref().is_none_or(|cells| cells.iter().any(has))
        };
        for block in mesh.blocks.iter().filter(is_covered) {
            element.ensure_exists_on(block.cell)?;
            entries += (block.count() * element.on(block.cell).size()) as f64;
        }
        let what = format!("`{element}` on {} cells", mesh.cell_count());
        memory::ensure_fits(entries * (16.0 + 4.0 * block_size as f64), &what)?;
        ensure!(
            entries * (block_size as f64) < 4e9,
            "{what} has too many coefficients for one piece";
            "split the mesh into pieces"
        );
        Ok(())
    }
}

impl Space {
    /// The functions of one element on every piece. They are vectors if the element's are.
    pub fn scalar(domain: &Domain, element: Element) -> Result<Self> {
        Self::everywhere(domain, element, false)
    }

    /// Vector functions, with one scalar element for each component on every piece.
    pub fn vector(domain: &Domain, element: Element) -> Result<Self> {
        Self::everywhere(domain, element, true)
    }

    fn everywhere(domain: &Domain, element: Element, vector: bool) -> Result<Self> {
        Self::on_cells(domain, vec![Some((element, None)); domain.pieces().len()], vector)
    }

    /// Functions on the named pieces and regions only, each with its own element.
    pub(crate) fn by_name(
        domain: &Domain,
        named: &[(String, Element)],
        vector: bool,
    ) -> Result<Self> {
        ensure!(
            !named.is_empty(),
            "the space covers no piece";
            "name at least one of {}", text::names(domain.names())
        );
        let mut covers = vec![None; domain.pieces().len()];
        for (name, element) in named {
            for (piece, cells) in cells_called(domain, name)? {
                let (known, all) = covers[piece].get_or_insert((*element, Some(Vec::new())));
                ensure!(
                    known == element,
                    "the space has `{element}` on `{name}`, and `{known}` elsewhere in the same mesh";
                    "a field has one element in each mesh: use two fields and join them with `dS`, \
                     or give each region a mesh of its own and `couple` them"
                );
                *all = all.take().zip(cells).map(|(all, cells)| [&all, cells].concat());
            }
        }
        for cells in covers.iter_mut().flatten().filter_map(|cover| cover.1.as_mut()) {
            cells.sort_unstable();
            cells.dedup();
        }
        let has_regions = named.iter().any(|(name, _)| domain.piece_called(name).is_none());
        let is_uniform = named.iter().all(|other| other.1 == named[0].1);
        ensure!(
            !domain.is_partitioned() || is_uniform && (has_regions || named.len() == covers.len()),
            "the parts of a partitioned mesh must all have one element";
            "for unlike pieces, build a `domain` and `couple` them"
        );
        Self::new(domain, covers, vector, if has_regions { named.to_vec() } else { Vec::new() })
    }

    /// By piece, an element and perhaps the only cells that have it, in ascending order.
    pub(crate) fn on_cells(
        domain: &Domain,
        covers: Vec<Option<(Element, Option<Vec<u32>>)>>,
        vector: bool,
    ) -> Result<Self> {
        Self::new(domain, covers, vector, Vec::new())
    }

    /// `regions` has the names that it was given, if any is a region's.
    pub(crate) fn new(
        domain: &Domain,
        covers: Vec<Option<(Element, Option<Vec<u32>>)>>,
        vector: bool,
        regions: Vec<(String, Element)>,
    ) -> Result<Self> {
        let elements: Vec<Element> = covers.iter().flatten().map(|cover| cover.0).collect();
        ensure_alike(&elements, vector)?;
        let has_splines = |piece: usize| matches!(covers[piece], Some((Element::Spline { .. }, _)));
        let domain = domain.with_exact_grids(has_splines, |name| {
            error!(
                "splines need a 1D or 2D grid, and the mesh of `{name}` is not one";
                "make it with `interval`, `rectangle` or `nurbs`; it may then be refined, moved, and \
                 transformed by a map in x and y"
            )
        })?;
        let cover = |(own, mesh): (Option<_>, _)| {
            own.map(|(element, cells)| Cover::new(mesh, element, cells))
        };
        let covers: Vec<_> = covers.into_iter().zip(domain.meshes()).map(cover).collect();
        let covered = || (0..).zip(&covers).filter_map(|(piece, own)| Some((piece, own.as_ref()?)));
        let block_size = if vector { domain.dimension() } else { 1 };
        covered()
            .try_for_each(|(piece, cover)| cover.ensure_fits(domain.mesh(piece), block_size))?;
        let count = |(piece, cover): (usize, &Cover)| {
            monitor::check_interrupt().map(|()| cover.dof_map(&domain, piece).count)
        };
        let own: Result<usize> = monitor::timed("numbering", || {
            covered().filter(|(piece, _)| domain.owns(*piece)).map(count).sum()
        });
        let (communicator, conformity) = (domain.communicator(), elements[0].conformity());
        let count = communicator.total(communicator.agree(own)? as f64) as usize;
        let size = block_size * if conformity == Conformity::Global { 1 } else { count };
        let mapping = conformity.mapping();
        Ok(Self(Arc::new(Parts {
            domain,
            mapping,
            block_size,
            has_copies: vector,
            covers,
            regions,
            size,
        })))
    }

    /// The number of coefficients.
    pub fn size(&self) -> usize {
        self.0.size
    }

    pub(crate) fn size_on(&self, piece: usize) -> usize {
        self.dof_map(piece).count * self.block_size()
    }

    pub(crate) fn domain(&self) -> &Domain {
        &self.0.domain
    }

    pub(crate) fn mapping(&self) -> Mapping {
        self.0.mapping
    }

    pub(crate) fn is_vector(&self) -> bool {
        self.0.has_copies || self.mapping() != Mapping::Identity
    }

    /// Whether it is a `vector_space`.
    pub(crate) fn is_vector_of_scalars(&self) -> bool {
        self.is_vector() && self.mapping() == Mapping::Identity
    }

    pub(crate) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// Of a function's value.
    pub(crate) fn components(&self) -> usize {
        if self.is_vector() { self.0.domain.dimension() } else { 1 }
    }

    /// The number of coefficients for each dof, which are consecutive.
    pub(crate) fn block_size(&self) -> usize {
        self.0.block_size
    }

    pub(crate) fn element(&self, piece: usize) -> Option<Element> {
        self.0.covers[piece].as_ref().map(|cover| cover.element)
    }

    /// Those of the pieces that it covers.
    pub(crate) fn elements(&self) -> impl Iterator<Item = Element> {
        self.0.covers.iter().flatten().map(|cover| cover.element)
    }

    /// Whether a function is one number or vector, of which each piece holds a copy.
    pub(crate) fn is_global(&self) -> bool {
        self.elements().take(1).all(|element| element.conformity() == Conformity::Global)
    }

    /// Whether it has functions anywhere on a piece.
    pub(crate) fn covers(&self, piece: usize) -> bool {
        self.0.covers[piece].is_some()
    }

    /// The cells that it covers, in ascending order, where these are some but not all of a piece.
    pub(crate) fn part_of(&self, piece: usize) -> Option<&[u32]> {
        self.0.covers[piece].as_ref()?.cells.as_deref()
    }

    pub(crate) fn covers_cell(&self, piece: usize, cell: usize) -> bool {
        let has = |cells: &[u32]| cells.binary_search(&(cell as u32)).is_ok();
        self.covers(piece) && self.part_of(piece).is_none_or(has)
    }

    pub(crate) fn covers_all(&self) -> bool {
        self.0.covers.iter().all(|cover| cover.as_ref().is_some_and(|cover| cover.cells.is_none()))
    }

    /// Whether it was given by the names of regions.
    pub(crate) fn is_on_regions(&self) -> bool {
        !self.0.regions.is_empty()
    }

    /// The pieces or regions that it covers, each with its element.
    pub(crate) fn named_elements(&self) -> Vec<(String, Element)> {
        let names = self.0.domain.names().into_iter().enumerate();
        let pieces =
            names.filter_map(|(piece, name)| Some((name.to_owned(), self.element(piece)?)));
        if self.is_on_regions() { self.0.regions.clone() } else { pieces.collect() }
    }

    /// The element's degree on a piece; zero where the space has no functions.
    pub(crate) fn degree(&self, piece: usize) -> usize {
        self.element(piece).map_or(0, Element::degree)
    }

    /// The highest degree of any of its functions on a piece, which a bubble may raise.
    pub(crate) fn polynomial_degree(&self, piece: usize) -> usize {
        self.reference_element(piece).map_or(0, |element| element.lagrange.degree)
    }

    /// Its element on the first kind of a piece's cells that can have it.
    fn reference_element(&self, piece: usize) -> Option<&'static ReferenceElement> {
        let element = self.element(piece)?;
        let mut cells = self.0.domain.mesh(piece).blocks.iter().map(|block| block.cell);
        cells.find(|&cell| element.exists_on(cell)).map(|cell| element.on(cell))
    }

    /// How many derivatives are continuous between the cells of a piece, if the values are.
    pub(crate) fn continuity(&self, piece: usize) -> Option<usize> {
        match (self.element(piece)?, &self.0.domain.mesh(piece).grid) {
            (Element::Spline { smoothness, .. }, Some(grid)) => {
                Some(smoothness.min(grid.smoothness()))
            }
            (element, _) if element.conformity() == Conformity::Global => Some(usize::MAX),
            (element, _) => (element.conformity() == Conformity::H1).then_some(0),
        }
    }

    /// Whether the coefficients on a covered piece are the values at its nodes.
    pub(crate) fn is_nodal(&self, piece: usize) -> bool {
        self.is_interpolatory(piece)
            && self.reference_element(piece).is_some_and(|own| own.is_nodal())
    }

    /// Whether the coefficients of a facet follow from the values on that facet alone.
    pub(crate) fn is_interpolatory(&self, piece: usize) -> bool {
        !matches!(self.element(piece), Some(Element::Spline { .. }))
    }

    /// How many coefficients each further edge adds to a line of cells.
    pub(crate) fn dofs_per_edge(&self, piece: usize) -> f64 {
        match self.element(piece) {
            Some(Element::Spline { degree, smoothness }) => (degree - smoothness) as f64,
            _ => self.degree(piece) as f64,
        }
    }

    /// The space must cover the piece.
    pub(crate) fn dof_map(&self, piece: usize) -> &DofMap {
        let cover = self.0.covers[piece].as_ref().expect("callers ask only for covered pieces");
        cover.dof_map(&self.0.domain, piece)
    }
}

/// A piece, with some of its cells or else all.
type PartOfPiece<'a> = (usize, Option<&'a [u32]>);

/// The pieces that a name means, each with its cells if the name is a region's.
fn cells_called<'a>(domain: &'a Domain, name: &str) -> Result<Vec<PartOfPiece<'a>>> {
    if let Some(piece) = domain.piece_called(name) {
        return Ok(vec![(piece, None)]);
    }
    let regions =
        (0..domain.pieces().len()).filter_map(|p| Some((p, Some(domain.region(p, name)?))));
    let regions: Vec<_> = regions.collect();
    if regions.is_empty() && !domain.region_names().is_empty() {
        let known = [domain.names(), domain.region_names()].concat();
        bail!(
            "the domain has no piece or region `{name}`";
            "{}", text::choices(name, "pieces and regions", &known)
        );
    }
    if regions.is_empty() { domain.piece(name).map(|_| regions) } else { Ok(regions) }
}

/// Refuses elements whose functions cannot be the parts of one field.
fn ensure_alike(elements: &[Element], vector: bool) -> Result<()> {
    let kind = |own: &Element| (own.conformity().mapping(), own.conformity() == Conformity::Global);
    let first = elements[0];
    if let Some(other) = elements.iter().find(|other| kind(other) != kind(&first)) {
        bail!(
            "`{first}` and `{other}` cannot be parts of one space";
            "use a field for each, and join them with `dS`"
        );
    }
    ensure!(
        !vector || kind(&first).0 == Mapping::Identity,
        "the functions of `{first}` are vectors already"; "use `space` in place of `vector_space`"
    );
    Ok(())
}

impl fmt::Display for Space {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let kind = if self.0.has_copies { "vector space" } else { "space" };
        write!(f, "{kind} of {}: ", text::count(self.size(), "coefficient"))?;
        let named = self.named_elements();
        if self.covers_all() && named.iter().all(|other| other.1 == named[0].1) {
            return named[0].1.fmt(f);
        }
        let parts: Vec<_> =
            named.iter().map(|(name, element)| format!("{element} on {name}")).collect();
        f.write_str(&parts.join(", "))
    }
}
