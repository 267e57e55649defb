// Thermal strain, axisymmetry, anisotropy, and principal and smoothed stresses, against closed forms.
import "std/elasticity" as elasticity;
import "modules/problems" as problems;
let E = 200;
let nu = 0.3;
let plate = field(vector_space(rectangle([0, 0], [1, 1], [2, 2]), lagrange(2)), "u");
let cube = field(vector_space(box([0, 0, 0], [1, 1, 1], [1, 1, 1], #{ cells: "hex" }), lagrange(1)), "u");
let rollers = |u| [x, y, z].extract(0, u.domain.dimension).map(|axis, i| dirichlet(u[i], axis < 1e-9, 0));

// Free expansion by α ΔT = 0.01. Under plane strain the length along z is held.
for body in [
    #{ u: plate, material: elasticity::plane_stress(E, nu), corner: [0.01, 0.01], von_mises: 0 },
    #{ u: plate, material: elasticity::plane_strain(E, nu), corner: [0.013, 0.013], von_mises: 2 },
    #{ u: plate, material: #{ lambda: 150, mu: 100 }, corner: [0.013, 0.013], von_mises: 2.6 },
    #{ u: plate, material: elasticity::axisymmetric(E, nu), corner: [0.01, 0.01], von_mises: 0 },
    #{ u: cube, material: elasticity::solid(E, nu), corner: [0.01, 0.01, 0.01], von_mises: 0 },
] {
    let hot = elasticity::heated(body.material, 1e-4, 100);
    solve(elasticity::stiffness(body.u, hot) == 0, rollers.call(body.u));
    let corner = body.corner.map(|entry| 1);
    assert_close(body.u.at(corner), body.corner);
    assert_close(elasticity::von_mises(body.u, hot).at(corner), body.von_mises, #{ abs: 1e-10 });
}

// Lamé's thick sphere of radii 1 and 2 under a pressure of 7: the hoop stress is 1 + 4 / r³, also on the axis.
let shell = transform(rectangle([1, 0], [2, pi / 2], [6, 6], #{ cells: "quad" }), [x * sin(y), x * cos(y)], #{ order: 4 });
let u = field(vector_space(shell, lagrange(4)), "u");
let steel = elasticity::axisymmetric(E, nu);
let base = dirichlet(u[1], "top", 0);
solve(elasticity::stiffness(u, steel) == elasticity::axisymmetric(elasticity::pressure(u, "left", 7)), [dirichlet(u[0], "bottom", 0), base]);
assert_close(base.reaction, -7 * pi, #{ rel: 1e-6 });
for point in [[0, 1.25], [0.75, 1]] {
    assert_close(elasticity::principal_stresses(u, steel).at(point), [3.048, 3.048, -3.096], #{ rel: 2e-3 });
}

// A ply that is pulled at 30° to its fibres, by the transformed compliances of laminate theory.
let c = cos(pi / 6);
let s = sin(pi / 6);
let along = c^4 / 140 + (1/5 - 2 * 0.3 / 140) * s^2 * c^2 + s^4 / 10;
let shear = (2/140 + 2 * 0.3 / 140 - 1/5) * s * c^3 - (2/10 + 2 * 0.3 / 140 - 1/5) * s^3 * c;
let ply = |model| elasticity::orthotropic([140, 10, 12], [0.3, 0.25, 0.4], [5, 4, 3], model);
let askew = elasticity::rotated(ply.call("plane_stress"), pi / 6 + 0 * x);
solve(elasticity::stiffness(plate, askew) == elasticity::traction(plate, "right", [1, 0]), [dirichlet(plate[0], "left", 0), pin(plate[1], [0, 0], 0)]);
assert_close(plate.at([1, 0]), [along, shear]);

// With its axes 1, 2 and 3 along y, z and x, and heated.
let turned = elasticity::heated(elasticity::rotated(ply.call("solid"), [[0, 1, 0], [0, 0, 1], [1, 0, 0]]), [1, 2, 3], 0.01);
solve(elasticity::stiffness(cube, turned) == elasticity::traction(cube, "right", [1, 0, 0]), rollers.call(cube));
assert_close(cube.at([1, 1, 1]), [1/12 + 0.03, -0.25 / 140 + 0.01, -0.4 / 10 + 0.02]);
assert_close(elasticity::stress([y + 2 * z, 3 * z, 0], ply.call("solid")).at([0, 0, 0]), [[0, 5, 8], [5, 0, 9], [8, 9, 0]]);

// Principal values: distinct, double, triple and none.
for case in [[[[2, 1, 0], [1, 2, 1], [0, 1, 2]], [2 + sqrt(2), 2, 2 - sqrt(2)]], [[[1, 1, 1], [1, 1, 1], [1, 1, 1]], [3, 0, 0]], [identity(3), [1, 1, 1]], [0 * identity(3), [0, 0, 0]]] {
    assert_close(elasticity::principal_stresses(x * case[0]).at([1, 0]), case[1], #{ abs: 1e-7 });
}

// Layers side by side, stretched alike: the stress is E x in each, continuous within a layer and not across.
let omega = domain(#{ wall: refine(refine(read_mesh("meshes/layers.msh"))), plaster: rectangle([1, 0], [1.5, 1], [2, 3]) });
let layers = elasticity::plane_stress(piecewise(#{ steel: 50, foam: 2, plaster: 7 }), 0);
let w = field(vector_space(omega, lagrange(1)), "w");
w.assign([0, y]);
let smooth = elasticity::smoothed_stress(w, layers);
assert_close([0.2499, 0.2501, 0.9999, 1.0001].map(|place| smooth[1][1].at([place, 0.4])), [50, 2, 2, 7]);
w.assign([0, y^2 / 2]);
let raw = elasticity::stress(w, layers)[1][1];
smooth = elasticity::smoothed_stress(w, layers)[1][1];
let exact = 2 * layers.mu * y;
assert(l2_norm(smooth - exact) < 0.6 * l2_norm(raw - exact));
assert_close(integrate(smooth * dx("steel")), 50 / 8);
assert(integrate(jump(smooth)^2 * dS("foam")) < 1e-24);

// The cuts of a partitioned mesh are no borders, but its regions are.
let cut = field(vector_space(partition(omega.piece("wall"), 3), lagrange(1)), "cut");
cut.assign([0, y^2 / 2]);
let same = elasticity::smoothed_stress(cut, elasticity::plane_stress(piecewise(#{ steel: 50, foam: 2 }), 0))[1][1];
assert(l2_norm(same - smooth, cut.domain) < 1e-9);

problems::refusal(|| elasticity::orthotropic([1, 1, 1], [0.6, 0.6, 0.6], [1, 1, 1], "solid"), ["too large"]);
problems::refusal(|| elasticity::rotated(steel, [[1, 1, 0], [0, 1, 0], [0, 0, 1]]), ["not orthogonal"]);
problems::refusal(|| elasticity::neo_hookean(u, steel), ["neither heated nor axisymmetric"]);
let across = field(vector_space(rectangle([-1, 0], [1, 1], [3, 1]), lagrange(1)));
problems::refusal(|| elasticity::stiffness(across, steel), ["reaches x = -1"]);
