"""The benchmark workloads in Debian's DOLFINx 0.5:  mpirun -n 2 python3 dolfinx_peer.py WORKLOAD N [SOLVER]"""

import sys
from typing import Any

import numpy as np
import ufl
from dolfinx import fem, la, mesh
from dolfinx.fem import petsc
from dolfinx.nls.petsc import NewtonSolver
from mpi4py import MPI
from petsc4py import PETSc
from ufl import div, dx, grad, inner, pi, sin

WORLD = MPI.COMM_WORLD
AMG = {"ksp_type": "cg", "ksp_rtol": 1e-10, "pc_type": "hypre"}
DIRECT = {"ksp_type": "preonly", "pc_type": "cholesky", "pc_factor_mat_solver_type": "mumps"}


def outer_facets(m: Any) -> Any:
    return mesh.locate_entities_boundary(m, m.topology.dim - 1, lambda p: np.full(p.shape[1], True))


def laplace(m: Any, exact: Any, options: Any, measure: Any) -> None:
    V = fem.FunctionSpace(m, ("CG", 2))
    u, v, d = ufl.TrialFunction(V), ufl.TestFunction(V), dx(degree=6)
    bc = fem.dirichletbc(
        0.0, fem.locate_dofs_topological(V, m.topology.dim - 1, outer_facets(m)), V
    )
    uh = petsc.LinearProblem(
        inner(grad(u), grad(v)) * dx,
        -div(grad(exact)) * v * dx(degree=4),
        [bc],
        petsc_options=options,
    ).solve()
    error = WORLD.allreduce(fem.assemble_scalar(fem.form(measure(uh - exact) * d))) ** 0.5
    if WORLD.rank == 0:
        print(V.dofmap.index_map.size_global, error)


def poisson(n: int, solver: str = "direct") -> None:
    m = mesh.create_unit_square(WORLD, n, n)
    x, y = ufl.SpatialCoordinate(m)
    laplace(
        m,
        100 * x * y * (1 - x) * (1 - y) * sin(1 / 3 - x * y * y),
        AMG if solver == "amg" else DIRECT,
        lambda e: e * e + inner(grad(e), grad(e)),
    )


def poisson3d(n: int, solver: str = "amg") -> None:
    m = mesh.create_unit_cube(WORLD, n, n, n)
    x, y, z = ufl.SpatialCoordinate(m)
    laplace(
        m,
        sin(pi * x) * sin(pi * y) * sin(pi * z),
        AMG if solver == "amg" else DIRECT,
        lambda e: e * e,
    )


def cavity(n: int) -> None:
    m = mesh.create_unit_square(WORLD, n, n)
    W = fem.FunctionSpace(
        m, ufl.VectorElement("CG", m.ufl_cell(), 2) * ufl.FiniteElement("CG", m.ufl_cell(), 1)
    )
    V, Q = W.sub(0).collapse()[0], W.sub(1).collapse()[0]
    lid = fem.Function(V)
    lid.interpolate(
        lambda p: np.array([1.0 * ((p[1] > 1 - 1e-9) & (abs(p[0] - 0.5) < 0.5 - 1e-9)), 0 * p[0]])
    )
    bcs = [
        fem.dirichletbc(
            lid, fem.locate_dofs_topological((W.sub(0), V), 1, outer_facets(m)), W.sub(0)
        ),
        fem.dirichletbc(
            fem.Function(Q),
            fem.locate_dofs_geometrical((W.sub(1), Q), lambda p: p[0] + p[1] < 1e-9),
            W.sub(1),
        ),
    ]
    w = fem.Function(W)
    (u, p), (v, q) = ufl.split(w), ufl.TestFunctions(W)
    newton = NewtonSolver(
        WORLD,
        petsc.NonlinearProblem(
            (inner(grad(u), grad(v)) / 500 + inner(grad(u) * u, v) - p * div(v) - q * div(u)) * dx,
            w,
            bcs,
        ),
    )
    newton.atol, newton.rtol = 1e-10, 0
    ksp = newton.krylov_solver
    options = PETSc.Options(ksp.getOptionsPrefix())
    options["ksp_type"], options["pc_type"], options["pc_factor_mat_solver_type"] = (
        "preonly",
        "lu",
        "mumps",
    )
    ksp.setFromOptions()
    steps, _ = newton.solve(w)
    energy = WORLD.allreduce(fem.assemble_scalar(fem.form(inner(u, u) * dx)))
    if WORLD.rank == 0:
        print(W.dofmap.index_map.size_global, energy, steps)


def bar(n: int) -> Any:
    """Steel-like bar, clamped at x = 0: its space, clamp and stiffness."""
    m = mesh.create_box(WORLD, [np.zeros(3), np.array([4.0, 1, 1])], [4 * n, n, n])
    V = fem.VectorFunctionSpace(m, ("CG", 2))
    clamp = fem.dirichletbc(
        np.zeros(3),
        fem.locate_dofs_topological(
            V, 2, mesh.locate_entities_boundary(m, 2, lambda p: p[0] < 1e-9)
        ),
        V,
    )
    u, v = ufl.TrialFunction(V), ufl.TestFunction(V)
    mu, lam = 1000 / 2.6, 300 / (1.3 * 0.4)
    return (
        V,
        clamp,
        u,
        v,
        (2 * mu * inner(ufl.sym(grad(u)), ufl.sym(grad(v))) + lam * div(u) * div(v)) * dx,
    )


def elasticity(n: int) -> None:
    V, clamp, _, v, a = bar(n)
    options = {
        "ksp_type": "cg",
        "ksp_rtol": 1e-8,
        "pc_type": "gamg",
        "mg_levels_ksp_type": "chebyshev",
        "mg_levels_pc_type": "jacobi",
    }
    problem = petsc.LinearProblem(a, -v[2] * dx, [clamp], petsc_options=options)
    rigid = [fem.Function(V) for _ in range(6)]
    for k, axis in enumerate(np.eye(3)):
        rigid[k].interpolate(lambda p, axis=axis: axis[:, None] + 0 * p)
        rigid[k + 3].interpolate(lambda p, axis=axis: np.cross(axis, p.T).T)
    basis = [f.vector for f in rigid]
    la.orthonormalize(basis)
    problem.A.setNearNullSpace(PETSc.NullSpace().create(vectors=basis, comm=WORLD))
    compliance = WORLD.allreduce(fem.assemble_scalar(fem.form(-problem.solve()[2] * dx)))
    if WORLD.rank == 0:
        print(3 * V.dofmap.index_map.size_global, compliance)


def modes(n: int) -> None:
    from slepc4py import SLEPc

    _, clamp, u, v, a = bar(n)
    K, M = (
        petsc.assemble_matrix(fem.form(a), [clamp]),
        petsc.assemble_matrix(fem.form(inner(u, v) * dx), [clamp], diagonal=0),
    )
    K.assemble()
    M.assemble()
    K.setOption(PETSc.Mat.Option.SPD, True)
    PETSc.Options().insertString(
        "-eps_gen_hermitian -eps_nev 10 -eps_target 0 -st_type sinvert -st_pc_type cholesky -st_pc_factor_mat_solver_type mumps"
    )
    eps = SLEPc.EPS().create(WORLD)
    eps.setOperators(K, M)
    eps.setFromOptions()
    eps.solve()
    if WORLD.rank == 0:
        print(K.size[0], eps.getEigenvalue(9).real)


def cube_flow(n: int) -> Any:
    """A cube whose lid moves at 16 x(1 - x) y(1 - y)."""
    m = mesh.create_unit_cube(WORLD, n, n, n)
    V, Q = fem.VectorFunctionSpace(m, ("CG", 2)), fem.FunctionSpace(m, ("CG", 1))
    lid = fem.Function(V)
    lid.interpolate(
        lambda p: np.array(
            [16 * p[0] * (1 - p[0]) * p[1] * (1 - p[1]) * (p[2] > 1 - 1e-9), 0 * p[0], 0 * p[0]]
        )
    )
    return V, Q, lid, fem.locate_dofs_topological(V, 2, outer_facets(m))


def stokes3d(n: int, amg: str = "gamg") -> None:
    V, Q, lid, walls = cube_flow(n)
    bcs = [fem.dirichletbc(lid, walls)]
    u, v, p, q = (
        ufl.TrialFunction(V),
        ufl.TestFunction(V),
        ufl.TrialFunction(Q),
        ufl.TestFunction(Q),
    )
    a = fem.form([[inner(grad(u), grad(v)) * dx, -p * div(v) * dx], [-q * div(u) * dx, None]])
    A, mass = petsc.assemble_matrix_nest(a, bcs), petsc.assemble_matrix(fem.form(p * q * dx))
    A.assemble()
    mass.assemble()
    P = PETSc.Mat().createNest([[A.getNestSubMatrix(0, 0), None], [None, mass]])
    b = petsc.assemble_vector_nest(
        fem.form(
            [inner(fem.Constant(V.mesh, np.zeros(3)), v) * dx, fem.Constant(V.mesh, 0.0) * q * dx]
        )
    )
    petsc.apply_lifting_nest(b, a, bcs)
    for part in b.getNestSubVecs():
        part.ghostUpdate(PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)
    petsc.set_bc_nest(b, [bcs, []])
    ksp = PETSc.KSP().create(WORLD)
    ksp.setOperators(A, P)
    ksp.setType("minres")
    ksp.setTolerances(rtol=1e-8)
    ksp.getPC().setType("fieldsplit")
    ksp.getPC().setFieldSplitType(PETSc.PC.CompositeType.ADDITIVE)
    rows = P.getNestISs()[0]
    ksp.getPC().setFieldSplitIS(("u", rows[0]), ("p", rows[1]))
    for sub, kind in zip(ksp.getPC().getFieldSplitSubKSP(), (amg, "jacobi")):
        sub.setType("preonly")
        sub.getPC().setType(kind)
    uh, ph = fem.Function(V), fem.Function(Q)
    ksp.solve(b, PETSc.Vec().createNest([uh.vector, ph.vector]))
    uh.x.scatter_forward()
    energy = WORLD.allreduce(fem.assemble_scalar(fem.form(inner(uh, uh) * dx)))
    if WORLD.rank == 0:
        print(A.size[0], energy)


def heat(n: int) -> None:
    """200 implicit Euler steps under a source that moves."""
    m = mesh.create_unit_square(WORLD, n, n)
    V = fem.FunctionSpace(m, ("CG", 2))
    u, v, uh, t, (x, y) = (
        ufl.TrialFunction(V),
        ufl.TestFunction(V),
        fem.Function(V),
        fem.Constant(m, 0.0),
        ufl.SpatialCoordinate(m),
    )
    bc = fem.dirichletbc(0.0, fem.locate_dofs_topological(V, 1, outer_facets(m)), V)
    A = petsc.assemble_matrix(fem.form((200 * u * v + 0.01 * inner(grad(u), grad(v))) * dx), [bc])
    A.assemble()
    L = fem.form(
        200 * uh * v * dx
        + ufl.exp(-100 * ((x - 0.2 - 0.6 * t) ** 2 + (y - 0.5) ** 2)) * v * dx(degree=5)
    )
    ksp = PETSc.KSP().create(WORLD)
    ksp.setOperators(A)
    ksp.setType("preonly")
    ksp.getPC().setType("cholesky")
    ksp.getPC().setFactorSolverType("mumps")
    for step in range(1, 201):
        t.value = step / 200
        b = petsc.assemble_vector(L)
        b.ghostUpdate(PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)
        petsc.set_bc(b, [bc])
        ksp.solve(b, uh.vector)
        uh.x.scatter_forward()
    norm = WORLD.allreduce(fem.assemble_scalar(fem.form(uh * uh * dx))) ** 0.5
    if WORLD.rank == 0:
        print(A.size[0], norm)


globals()[sys.argv[1]](int(sys.argv[2]), *sys.argv[3:])
