// Extremes between nodes, on every cell type, against calculus.
import "modules/problems" as problems;

for name in ["triangles", "quads", "mixed", "tetrahedra", "hexahedra", "prisms", "pyramids", "hybrid"] {
    let mesh = read_mesh(`meshes/shuffled_${name}.msh`);
    let top = [0.371, 0.583, 0.419].extract(0, mesh.dimension);
    let arm = vec([x, y, z].extract(0, mesh.dimension)) - top;
    let u = field(space(mesh, lagrange(2)), "u");
    u.assign(3 - dot(arm, arm) - arm[0] * arm[1]);
    assert_close(max(u), 3, #{ rel: 1e-12 });
    assert_close(argmin(-u), top, #{ abs: 1e-6 });
    // The tip of a cone.
    assert_close(argmin(norm(arm), mesh), top, #{ abs: 1e-8 });
}

// A narrow valley and a kink that run askew, and a constrained maximum on a face and on an edge.
let square = rectangle([0, 0], [1, 1], [3, 3]);
assert_close(min(1e5 * (y - 0.37 * x - 0.2)^2 + (x - 0.55)^2, square), 0, #{ abs: 1e-9 });
assert_close(min(abs(y - 0.37 * x - 0.2) + (x - 0.55)^2, square), 0, #{ abs: 1e-6 });
let cube = box([0, 0, 0], [1, 1, 1], [2, 2, 2]);
assert_close(argmax(z - (x - 0.3)^2 - (y - 0.6)^2, cube), [0.3, 0.6, 1], #{ abs: 1e-6 });
assert_close(max(x * (0.6 - x) + y + z, "bottom", cube), 1.09);

// On a curved boundary, far from the origin, and with tiny values.
let round = triangulate(disc([1e5, 0], 1), 0.4, #{ order: 3 });
assert_close(max(1e-20 * (3 * (x - 1e5) + 4 * y), round), 5e-20, #{ rel: 1e-4 });
assert_close(max(normal[0] + normal[1], "outer", round), sqrt(2));

// Each cell's own value at a jump; pieces, regions, and a side that an interface covers in part.
let omega = domain(#{ wall: refine(read_mesh("meshes/layers.msh")), stub: rectangle([1, 0], [2, 0.3], [2, 1]) });
let T = field(space(omega, lagrange(1)), "T");
T.assign(x - y);
assert_close([max(T), max(T, "steel"), min(T, "stub"), max(T, [x < 0.25]), min(T, "hot")], [2, 0.25, 0.7, 0.25, -1]);
assert_close(max(T, interfaces(omega)), 1);
assert_close(max(T, "outer") - max(select(x < 1.01 & x > 0.99 & y > 0.01, T, -9) * normal[0]^2, "outer"), 2 - 0.7);
assert_close(max(select(x < 1, T, 0)), 1);
assert_close(max(piecewise(#{ steel: 8, foam: 1, stub: 0 }) * T), 2);
let part = field(space(omega, #{ steel: lagrange(1) }), "part");
part.assign(x + 1);
assert_close([min(part), max(part), max(part, "outer")], [1, 1.25, 1.25]);
problems::refusal(|| max(part, "stub"), ["nowhere in \"stub\""]);
problems::refusal(|| max(grad(T)), ["`norm`"]);
problems::refusal(|| max(x), ["max(e, omega)"]);
problems::refusal(|| max(1, 2, 3), ["max([a, b, c])"]);
problems::refusal(|| max(1 / x + T), ["infinity"]);

// Two values are still compared point by point.
assert_close([max(T, 0.5).at([0, 0]), max(T, x < 0.5).at([0, 0]), min(T, part).at([0, 0])], [0.5, 1, 0]);

// Many points, and a line that leaves the domain and comes back.
assert_close(vec([T, 2]).at([[0.5, 0.25], [1.5, 0]]), [[0.25, 2], [1.5, 2]]);
let line = along(T, [0.5, 1], [2, 0.25], 4);
assert(line.columns == ["distance", "T"] && line.column("T")[2] == ());
assert_close([0, 1, 3].map(|k| line.column("T")[k]), [-0.5, 0.25, 1.75]);
assert_close(line.column("distance")[3], hypot(1.5, 0.75));
assert_close(along(grad(T), [0, 0], [1, 1], 2).column("value[1]"), [-1, -1]);
problems::refusal(|| along(T, [5, 5], [6, 6], 3), ["outside the domain"]);
problems::refusal(|| T.at([[0, 0], [0, 0, 0]]), ["differ in dimension"]);
