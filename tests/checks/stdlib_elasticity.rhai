// The three material models against closed forms.
import "std/elasticity" as elasticity;
import "std/study" as study;
let E = 200;
let nu = 0.3;

// Tension 5 along x, with free sides.
let plate = domain(#{ a: rectangle([0, 0], [0.4, 1], [2, 3]), b: rectangle([0.4, 0], [1, 1], [2, 2]) });
let cube = domain(#{ a: box([0, 0, 0], [0.4, 1, 1], [1, 3, 3]), b: box([0.4, 0, 0], [1, 1, 1], [1, 2, 2], #{ cells: "hex" }) });
for body in [
    #{ omega: plate, material: elasticity::plane_stress(E, nu), strains: [1, -nu], von_mises: 5 },
    #{ omega: plate, material: elasticity::plane_strain(E, nu), strains: [1 - nu^2, -nu * (1 + nu)], von_mises: 5 * sqrt(1 - nu + nu^2) },
    #{ omega: cube, material: elasticity::solid(E, nu), strains: [1, -nu, -nu], von_mises: 5 },
] {
    let u = field(vector_space(body.omega, lagrange(2)), "u");
    let corner = body.strains.map(|strain| 1);
    let conditions = corner.map(|one, i| dirichlet(u[i], [x, y, z][i] < 1e-9, 0)) + [couple(u)];
    solve(elasticity::stiffness(u, body.material) == elasticity::pressure(u, "right", -5), conditions);
    assert_close(u.at(corner), body.strains.map(|strain| 5 / E * strain));
    assert_close(elasticity::von_mises(u, body.material).at(corner), body.von_mises);

    // The neo-Hookean law tends to Hooke's, and a rigid turn stores no energy.
    if body.material.model != "plane_stress" {
        solve(elasticity::neo_hookean(u, body.material) == elasticity::pressure(u, "right", -5e-3), conditions);
        assert_close(u.at(corner), body.strains.map(|strain| 5e-3 / E * strain), #{ rel: 1e-4 });
        u.assign([-y - x, x - y, 0].extract(0, corner.len()));
        assert_close(integrate(elasticity::neo_hookean_energy(u, body.material) * dx), 0, #{ abs: 1e-10 });
    }
}

// A manufactured displacement in a graded material.
let graded = elasticity::plane_strain(1 + x, nu);
let exact = vec([x * y, x^2 - y]);
let u = field(vector_space(plate, lagrange(2)), "u");
solve(elasticity::stiffness(u, graded) == study::manufactured_load(u, elasticity::stress(exact, graded)), [dirichlet(u, "left", exact), couple(u)]);
assert(study::errors(u, exact).h1 < 1e-10);

// fails: a 2D body takes a material from plane_stress or plane_strain
elasticity::stiffness(u, elasticity::solid(E, nu));
