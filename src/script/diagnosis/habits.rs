//! Names from FEniCS, FreeFEM, NumPy and other languages, and what Seam has in their place.

type Table = &'static [(&'static [&'static str], &'static str)];

#[rustfmt::skip]
const FUNCTIONS: Table = &[
    (&["pow", "power", "powf", "powi"], "write a power as `a^b`"),
    (&["println", "printf", "disp", "puts", "echo"], "write print(`the error is ${error}`)"),
    (&["length", "numel", "size"], "the length of an array or a string is `a.len`, and a field has `.size`"),
    // FEniCS and FreeFEM.
    (&["trial", "TrialFunction", "TrialFunctions"], "there are no trial functions: write the form with the field"),
    (&["TestFunction", "TestFunctions"], "the test function of a field `u` is `test(u)`"),
    (&["Function"], "make a field with `field(V, \"u\")`"),
    (&["FunctionSpace", "functionspace", "fespace"], "make a space with `space(mesh, lagrange(2))`"),
    (&["VectorFunctionSpace", "VectorElement"], "make a space with `vector_space(mesh, lagrange(2))`"),
    (&["FiniteElement", "element"], "the elements are `lagrange(k)`, `discontinuous(k)`, `nedelec(k)` and others: see `seam doc spaces`"),
    (&["MixedElement", "mixed_element", "MixedFunctionSpace", "sub"], "each unknown is a field in a space of its own, and a component is `u[0]`"),
    (&["DirichletBC", "dirichletbc", "on", "locate_dofs_topological", "locate_dofs_geometrical"], "write `dirichlet(u, \"left\", value)`, and pass it to `solve` in an array"),
    (&["Constant"], "write the number or the array itself, or `parameter(1)` for one that changes"),
    (&["Expression", "UserExpression", "SpatialCoordinate"], "write the formula itself in `x`, `y`, `z` and `t`, as `sin(pi * x) * y`"),
    (&["FacetNormal"], "the outward normal is `normal`"),
    (&["CellDiameter", "CellSize", "Circumradius"], "the diameter of a cell is `cell_size`"),
    (&["Measure", "MeshFunction", "meshtags", "SubDomain", "CompiledSubDomain", "locate_entities_boundary"], "select by name or by a condition, as in `ds(\"left\")` or `dx(x < 0.5)`"),
    (&["UnitIntervalMesh", "IntervalMesh", "create_interval", "create_unit_interval"], "write `interval(0, 1, n)`"),
    (&["UnitSquareMesh", "RectangleMesh", "create_unit_square", "create_rectangle", "square"], "a mesh of a square is `rectangle([0, 0], [1, 1], [n, n])`"),
    (&["UnitCubeMesh", "BoxMesh", "create_unit_cube", "create_box", "cube"], "a mesh of a cube is `box([0, 0, 0], [1, 1, 1], [n, n, n])`"),
    (&["Mesh", "readmesh", "readmesh3", "gmshload", "gmshload3", "read_from_msh"], "read a mesh with `read_mesh(\"part.msh\")`"),
    (&["buildmesh", "generate_mesh"], "mesh a shape with `triangulate(disc([0, 0], 1), 0.1)`"),
    (&["movemesh", "movemesh3"], "write `transform(mesh, [x + y, y])`"),
    (&["buildlayers"], "write `extrude(mesh, height, n)`"),
    (&["Point"], "a point is an array, `[x, y]`"),
    (&["PointSource"], "a point load is `f * v * dP([x, y])`"),
    (&["interpolate", "project"], "make a field and call `u.assign(e)`; for an L² projection, solve `(u - e) * test(u) * dx == 0`"),
    (&["assemble", "assemble_scalar", "assemble_system"], "`integrate(form)` gives a number, `assemble_vector` an array and `assemble_matrix` a matrix"),
    (&["int2d", "int3d"], "multiply the integrand by `dx`; `integrate(e * dx)` gives its value"),
    (&["int1d"], "multiply the integrand by `ds`, or by `ds(\"left\")` for one side"),
    (&["intalledges", "intallfaces"], "multiply the integrand by `dS`"),
    (&["errornorm"], "write `l2_norm(u - exact)` or `h1_norm(u - exact)`"),
    (&["lhs", "rhs", "LinearProblem", "NonlinearProblem", "NewtonSolver", "LinearVariationalProblem", "NonlinearVariationalProblem", "varf", "problem"], "write `solve(F == 0, [conditions])`, whether `F` is linear or not"),
    (&["EigenValue", "SLEPcEigenSolver", "eigs", "eigsh"], "write `eigen(a, m, [conditions], count)`"),
    (&["conditional", "where"], "write `select(condition, yes, no)`"),
    (&["lt", "le", "gt", "ge", "eq", "ne", "And", "Or", "Not"], "write a condition with operators, as `x < 1 & y >= 0`"),
    (&["near"], "name the side, as \"left\", or write a condition such as `abs(x - 1) < 1e-9`"),
    (&["as_vector", "as_matrix", "as_tensor", "array", "asarray"], "an array `[a, b]` is a vector, and `[[a, b], [c, d]]` a matrix; `vec` and `mat` make expressions of them"),
    (&["Identity", "eye"], "write `identity()`"),
    (&["tr"], "write `trace(A)`"),
    (&["inv"], "write `inverse(A)`"),
    (&["dev"], "write `A - trace(A) / 3 * identity()`"),
    (&["skew"], "write `A - sym(A)`"),
    (&["nabla_grad"], "write `transpose(grad(u))`; the convective term is `grad(u) * u`"),
    (&["nabla_div"], "write `div(u)`, or `div(transpose(A))` for a matrix"),
    (&["rot"], "write `curl(u)`"),
    (&["Dx", "dy", "dz", "dxx", "dxy", "dyy"], "the derivatives along x and y are `grad(u)[0]` and `grad(u)[1]`"),
    (&["convect"], "add `dot(b, grad(u)) * v * dx` to the form, and step it with `evolve`"),
    (&["max_value", "Max", "maximum", "amax"], "write `max(a, b)`, or `max(e)` for the greatest value"),
    (&["min_value", "Min", "minimum", "amin"], "write `min(a, b)`, or `min(e)` for the least value"),
    (&["vector", "get_local", "set_local", "compute_vertex_values"], "the coefficients of a field are `u.values`"),
    (&["coordinates", "tabulate_dof_coordinates"], "the points are `mesh.points`, and those of a field's coefficients `u.points`"),
    (&["function_space"], "the space of a field is `u.space`"),
    (&["File", "XDMFFile", "VTKFile", "VTXWriter", "savevtk", "savemesh"], "save with `write(\"u.vtu\", u)`, or in time with `series(\"u.pvd\")`"),
    // NumPy and Matplotlib.
    (&["arange"], "loop over `range(from, to, step)`, or take an array from `linspace(from, to, count)`"),
    (&["logspace", "geomspace"], "for powers of ten, write `linspace(a, b, n).map(|e| 10^e)`"),
    (&["zeros", "ones", "full"], "write `let a = []; a.pad(n, 0);`"),
    (&["arcsin", "arccos", "arctan", "arctan2", "atan_2"], "the inverse functions are `asin`, `acos`, `atan` and `atan2`"),
    (&["fabs", "absolute"], "write `abs(a)`"),
    (&["clip"], "write `min(max(a, low), high)`"),
    (&["mean", "average"], "write `sum(a) / a.len` for an array, or `avg(e)` for the two sides of a facet"),
    (&["matmul"], "write `A * B`"),
    (&["concatenate", "hstack"], "join two arrays with `a + b`"),
    (&["rand", "randn", "randreal1"], "`random(seed)` is an expression for `assign`"),
    (&["loadtxt", "genfromtxt", "read_csv"], "read a CSV file with `read_table(\"data.csv\")`"),
    (&["savetxt", "to_csv"], "put the numbers in a `table`, and save it with `write(\"data.csv\", tab)`"),
    (&["interp", "interp1d"], "write `lookup(tab, \"T\", \"k\", e)`"),
    (&["isclose", "allclose", "assert_allclose"], "write `assert_close(a, b)`, or `abs(a - b) < tolerance`"),
    (&["savefig", "show", "figure", "loglog", "semilogy"], "`plot(\"u.png\", u)` draws a field, and `chart(\"e.png\", tab)` a table"),
];

#[rustfmt::skip]
const VARIABLES: Table = &[
    (&["np", "numpy", "math", "ufl", "fem", "dolfin", "dolfinx", "fenics"], "functions need no prefix: write `sin(x)`, `grad(u)` or `linspace(0, 1, 11)`"),
    (&["plt"], "`plot(\"u.png\", u)` draws a field, and `chart(\"e.png\", tab)` a table"),
    (&["True", "False"], "write `true` and `false`"),
    (&["None"], "write `()` for no value"),
    (&["DOLFIN_EPS"], "name the side, as \"left\", or write a tolerance such as `1e-9`"),
    (&["on_boundary"], "the whole boundary is the side \"outer\""),
    (&["MPI", "mpirank", "mpisize"], "a script needs no change to run under `mpirun`"),
    (&["hTriangle"], "the diameter of a cell is `cell_size`"),
    (&["P0", "P1dc", "P2dc"], "declare it, or for the element write `discontinuous(k)`"),
    (&["P1", "P2", "P3"], "declare it, or for the element write `lagrange(k)`"),
    (&["P1b"], "write `mini()`"),
    (&["P1nc"], "write `crouzeix_raviart()`"),
    (&["RT0"], "write `raviart_thomas(1)`"),
    (&["cout", "endl"], "write print(`the error is ${error}`)"),
];

/// Each with the types that it is tried on.
#[rustfmt::skip]
const PROPERTIES: &[(&[&str], Table)] = &[
    (&["expression", "field"], &[
        (&["T"], "write `transpose(A)`"),
        (&["max", "min"], "write `max(e)` or `min(e)`"),
        (&["y", "z"], "the components are `e[0]`, `e[1]` and `e[2]`"),
        (&["x", "vector", "array"], "the first component is `e[0]`, and a field's coefficients are `u.values`"),
        (&["function_space"], "the space of a field is `u.space`"),
    ]),
    (&["space"], &[(&["ndof", "dim", "dofmap"], "the number of coefficients is `.size`")]),
    (&["mesh"], &[
        (&["nt"], "the number of cells is `.cells`"),
        (&["nv"], "the number of vertices is `.vertices`"),
        (&["hmax"], "the largest diameter of a cell is `.h`"),
        (&["geometry", "coordinates"], "the coordinates of the vertices are `.points`"),
    ]),
];

fn find(table: Table, name: &str) -> Option<&'static str> {
    table.iter().find(|entry| entry.0.contains(&name)).map(|entry| entry.1)
}

pub fn function(name: &str) -> Option<&'static str> {
    find(FUNCTIONS, name)
}

pub fn variable(name: &str) -> Option<&'static str> {
    find(VARIABLES, name)
}

pub fn property(owner: &str, name: &str) -> Option<&'static str> {
    PROPERTIES.iter().filter(|entry| entry.0.contains(&owner)).find_map(|entry| find(entry.1, name))
}
