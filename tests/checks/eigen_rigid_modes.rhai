// A free body in coupled pieces has 3 rigid modes in 2D and 6 in 3D: no hinge at the interface, no lock.
import "std/elasticity" as elasticity;

// With Poisson's ratio 0, a free bar of length 2 has the axial mode cos(πx/2), with λ = E π² / (4 ρ).
fn check(omega, material, rigid, count) {
    let u = field(vector_space(omega, lagrange(3)), "u");
    let tones = eigen(elasticity::stiffness(u, material), 7800 * dot(u, test(u)) * dx, [couple(u)], count);
    let values = tones.values.map(|value| value / (210e9 * pi^2 / (4 * 7800)));
    print(values);
    for i in 0..rigid {
        assert(abs(values[i]) < 1e-9, `${values}`);
        assert(l2_norm(elasticity::strain(tones.modes[i])) < 1e-7 * l2_norm(tones.modes[i]));
    }
    assert(values[rigid] > 0.1, `${values}`);
    assert(values.some(|value| abs(value - 1) < 1e-5), `${values}`);
}

let plate = domain(#{ a: rectangle([0, 0], [1, 1], [3, 3]), b: rectangle([1, 0], [2, 1], [3, 4], #{ cells: "quad" }) });
check(plate, elasticity::plane_stress(210e9, 0), 3, 6);
let bar = domain(#{ a: box([0, 0, 0], [1, 1, 1], [2, 1, 1], #{ cells: "hex" }), b: box([1, 0, 0], [2, 1, 1], [2, 2, 2]) });
check(bar, elasticity::solid(210e9, 0), 6, 11);
