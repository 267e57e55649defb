// Edge elements on matching meshes give the conforming solution, also where four pieces share an edge.
fn solution(omega, degree) {
    let E = field(space(omega, nedelec(degree)), "E");
    let source = vec([sin(3 * y) + z, cos(2 * z) * x, exp(x * y)]);
    let glue = couple(E);
    solve((dot(curl(E), curl(test(E))) + dot(E - source, test(E))) * dx(#{ degree: 10 }) == 0, [dirichlet(E, z < 1e-9, [0, 0, 0]), glue]);
    [integrate(dot(E, source) * dx), l2_norm(curl(E)), E.at([0.45, 0.57, 0.8])[2]]
}
for cells in ["tet", "hex"] {
    let quarter = |a, b| box([a, b, 0], [a + 0.5, b + 0.5, 1], [1, 1, 2], #{ cells: cells });
    let omega = domain(#{ a: quarter.call(0, 0), b: quarter.call(0.5, 0), c: quarter.call(0, 0.5), d: quarter.call(0.5, 0.5) });
    for degree in 1..4 {
        assert_close(solution(omega, degree), solution(box([0, 0, 0], [1, 1, 1], [2, 2, 2], #{ cells: cells }), degree), #{ rel: 1e-9 });
    }
}
