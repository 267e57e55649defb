"""The benchmark workloads in NGSolve:  ngsolve_peer.py WORKLOAD N [SOLVER]"""

import sys
from typing import Any

import numpy as np
from netgen.meshing import Mesh as NetgenMesh
from ngsolve import (
    CF,
    H1,
    BilinearForm,
    BitArray,
    GridFunction,
    IfPos,
    InnerProduct,
    Integrate,
    LinearForm,
    Mesh,
    Parameter,
    Preconditioner,
    Sym,
    TaskManager,
    VectorH1,
    div,
    dx,
    exp,
    grad,
    pi,
    sin,
    solvers,
    sqrt,
    x,
    y,
    z,
)
from ngsolve.meshes import MakeStructured3DMesh


def square(n: int) -> Any:
    """Built from arrays, because NGSolve's own structured mesher loops in Python."""
    m, k = NetgenMesh(dim=2), np.arange((n + 1) ** 2, dtype=np.int32).reshape(n + 1, n + 1)
    t = np.linspace(0, 1, n + 1)
    m.AddPoints(np.column_stack([np.tile(t, n + 1), np.repeat(t, n + 1), np.zeros(k.size)]))
    a, b, c, d = (v.ravel() for v in (k[:-1, :-1], k[:-1, 1:], k[1:, 1:], k[1:, :-1]))
    m.AddElements(
        dim=2,
        index=m.AddRegion("all", dim=2),
        data=np.column_stack([a, b, c, a, c, d]).reshape(-1, 3),
        base=0,
    )
    for name, e in (
        ("bottom", k[0]),
        ("right", k[:, -1]),
        ("top", k[-1, ::-1]),
        ("left", k[::-1, 0]),
    ):
        m.AddElements(
            dim=1, index=m.AddRegion(name, dim=1), data=np.column_stack([e[:-1], e[1:]]), base=0
        )
    return Mesh(m)


def poisson(n: int, solver: str = "sparsecholesky") -> None:
    mesh = square(n)
    exact = 100 * x * y * (1 - x) * (1 - y) * sin(1 / 3 - x * y * y)
    V = H1(mesh, order=2, dirichlet=".*")
    u, v = V.TnT()
    a = BilinearForm(grad(u) * grad(v) * dx, symmetric=True).Assemble()
    f = LinearForm(
        (-(exact.Diff(x).Diff(x) + exact.Diff(y).Diff(y))).Compile() * v * dx(bonus_intorder=2)
    ).Assemble()
    uh = GridFunction(V)
    uh.vec.data = a.mat.Inverse(V.FreeDofs(), inverse=solver) * f.vec
    e = grad(uh) - CF((exact.Diff(x), exact.Diff(y)))
    print(V.ndof, sqrt(Integrate(((uh - exact) ** 2 + e * e).Compile(), mesh, order=6)))


def poisson3d(n: int, solver: str = "bddc") -> None:
    mesh = MakeStructured3DMesh(hexes=False, nx=n, ny=n, nz=n)
    exact = sin(pi * x) * sin(pi * y) * sin(pi * z)
    V = H1(mesh, order=2, dirichlet=".*", wb_withedges=False)
    u, v = V.TnT()
    a = BilinearForm(grad(u) * grad(v) * dx)
    pre = (
        Preconditioner(a, "bddc", coarsetype="h1amg")
        if solver == "bddc"
        else Preconditioner(a, solver)
    )
    a.Assemble()
    f = LinearForm(3 * pi**2 * exact * v * dx).Assemble()
    uh = GridFunction(V)
    uh.vec.data = solvers.CGSolver(a.mat, pre.mat, tol=1e-10, maxiter=1000) * f.vec
    print(V.ndof, sqrt(Integrate((uh - exact) ** 2, mesh, order=6)))


def cavity(n: int, solver: str = "umfpack") -> None:
    """Re = 500, lid corners at rest, plain Newton from the Stokes flow until the step is below 1e-8."""
    mesh = square(n)
    X = VectorH1(mesh, order=2, dirichlet=".*") * H1(mesh, order=1)
    (u, p), (v, q) = X.TnT()
    w = GridFunction(X)
    U = w.components[0]
    h = 1 / n

    def ramp(s: Any) -> Any:
        return IfPos(s - h, 1, s / h * (3 - 2 * s / h))

    U.Set(CF((ramp(x) * ramp(1 - x), 0)), definedon=mesh.Boundaries("top"))
    free = BitArray(X.FreeDofs())
    free[X.Range(1).start] = False
    on = Parameter(0)
    a = BilinearForm(
        (
            InnerProduct(grad(u), grad(v)) / 500
            - div(u) * q
            - div(v) * p
            + on * (grad(u) * U + grad(U) * u) * v
        ).Compile()
        * dx(bonus_intorder=1)
    )
    f = LinearForm(on * (grad(U) * U) * v * dx(bonus_intorder=1))
    step = w.vec.CreateVector()
    for it in range(1, 30):
        a.Assemble()
        f.Assemble()
        step.data = a.mat.Inverse(free, inverse=solver) * (f.vec - a.mat * w.vec).Evaluate()
        w.vec.data += step
        on.Set(1)
        if np.abs(step.FV().NumPy()).max() < 1e-8:
            break
    print(X.ndof, U(mesh(0.5, 0.5))[0], it)


def bar(n: int, **flags: Any) -> Any:
    """Steel-like bar, clamped at x = 0: its space and stiffness."""
    mesh = MakeStructured3DMesh(
        hexes=False, nx=4 * n, ny=n, nz=n, mapping=lambda a, b, c: (4 * a, b, c)
    )
    V = VectorH1(mesh, order=2, dirichlet="back", **flags)
    u, v = V.TnT()
    mu, lam = 1000 / 2.6, 300 / (1.3 * 0.4)
    return (
        V,
        u,
        v,
        BilinearForm(
            (2 * mu * InnerProduct(Sym(grad(u)), Sym(grad(v))) + lam * div(u) * div(v)).Compile()
            * dx,
            symmetric=True,
        ),
    )


def elasticity(n: int, solver: str = "sparsecholesky") -> None:
    V, _, v, a = bar(n, wb_withedges=False)
    pre = Preconditioner(a, "bddc", inverse=solver)
    a.Assemble()
    f = LinearForm(-v[2] * dx).Assemble()
    uh = (solvers.CGSolver(a.mat, pre.mat, tol=1e-8, maxiter=1000) * f.vec).Evaluate()
    print(V.ndof, InnerProduct(uh, f.vec))


def modes(n: int, solver: str = "sparsecholesky") -> None:
    V, u, v, a = bar(n)
    m = BilinearForm(u * v * dx, symmetric=True).Assemble()
    inverse = a.Assemble().mat.Inverse(V.FreeDofs(), inverse=solver)
    print(V.ndof, solvers.LOBPCG(a.mat, m.mat, inverse, num=12, maxit=8, printrates=False)[0][9])


def hexahedra(n: int) -> None:
    mesh = MakeStructured3DMesh(hexes=True, nx=n, ny=n, nz=n)
    exact = sin(pi * x) * sin(pi * y) * sin(pi * z)
    V = H1(mesh, order=4, dirichlet=".*", wb_withedges=False)
    u, v = V.TnT()
    a = BilinearForm(grad(u) * grad(v) * dx, symmetric=True)
    pre = Preconditioner(a, "bddc")
    a.Assemble()
    f = LinearForm(3 * pi**2 * exact * v * dx).Assemble()
    uh = GridFunction(V)
    uh.vec.data = solvers.CGSolver(a.mat, pre.mat, tol=1e-10, maxiter=1000) * f.vec
    print(V.ndof, sqrt(Integrate((uh - exact) ** 2, mesh, order=10)))


def heat(n: int, solver: str = "sparsecholesky") -> None:
    """200 implicit Euler steps under a source that moves."""
    mesh, t = square(n), Parameter(0)
    V = H1(mesh, order=2, dirichlet=".*")
    u, v = V.TnT()
    mass = BilinearForm(200 * u * v * dx).Assemble().mat
    inverse = (
        BilinearForm((200 * u * v + 0.01 * grad(u) * grad(v)) * dx, symmetric=True)
        .Assemble()
        .mat.Inverse(V.FreeDofs(), inverse=solver)
    )
    f = LinearForm(
        exp(-100 * ((x - 0.2 - 0.6 * t) ** 2 + (y - 0.5) ** 2)).Compile() * v * dx(bonus_intorder=1)
    )
    uh = GridFunction(V)
    for step in range(1, 201):
        t.Set(step / 200)
        uh.vec.data = inverse * (f.Assemble().vec + mass * uh.vec).Evaluate()
    print(V.ndof, sqrt(Integrate(uh * uh, mesh)))


with TaskManager():
    globals()[sys.argv[1]](int(sys.argv[2]), *sys.argv[3:])
