// Elasticity
//
// Forms for a displacement `u` of an isotropic material. A boundary without a load or a condition is
// free. In 2D, forces and energies are per unit of thickness.

/// A material in 3D, from Young's modulus and Poisson's ratio: numbers, or expressions such as
/// `piecewise`. It is a map with the Lamé constants `lambda` and `mu`. A map of only those two serves
/// too: as a solid in 3D, and under plane strain in 2D.
///
/// ```rhai
/// import "std/elasticity" as elasticity;
/// assert_close(elasticity::solid(260, 0.3).mu, 100);
/// ```
fn solid(young, poisson) {
    let material = plane_strain(young, poisson);
    material.model = "solid";
    material
}

/// A material in 2D for the section of a long body, which cannot stretch along z.
///
/// ```rhai
/// import "std/elasticity" as elasticity;
/// assert_close(elasticity::plane_strain(260, 0.3).lambda, 150);
/// ```
fn plane_strain(young, poisson) {
    if is_number(poisson) {
        assert(poisson < 0.5, `Poisson's ratio is ${poisson}, but a displacement alone needs it below 0.5`);
    }
    let mu = shear_modulus(young, poisson);
    #{ model: "plane_strain", mu: mu, lambda: 2 * mu * poisson / (1 - 2 * poisson) }
}

/// A material in 2D for a thin plate, which has no stress along z. Its `lambda` is the one that acts
/// in the plane.
///
/// ```rhai
/// import "std/elasticity" as elasticity;
/// assert_close(elasticity::plane_stress(3, 0.5).lambda, 2);
/// ```
fn plane_stress(young, poisson) {
    let mu = shear_modulus(young, poisson);
    #{ model: "plane_stress", mu: mu, lambda: 2 * mu * poisson / (1 - poisson) }
}

/// The small strain, (∇u + ∇uᵀ) / 2.
///
/// ```rhai
/// import "std/elasticity" as elasticity;
/// assert_close(elasticity::strain([y, 0]).at([0, 0]), [[0, 0.5], [0.5, 0]]);
/// ```
fn strain(u) {
    sym(grad(u))
}

/// The stress of Hooke's law; in 2D, its part in the plane.
///
/// ```rhai
/// import "std/elasticity" as elasticity;
/// let rubber = elasticity::plane_stress(3, 0.5);
/// assert_close(elasticity::stress([x, -y / 2], rubber).at([0, 0]), [[3, 0], [0, 0]]);
/// ```
fn stress(u, material) {
    check_material(material);
    2 * material.mu * strain(u) + material.lambda * div(u) * identity()
}

/// The form of linear elasticity, without a load.
///
/// ```rhai
/// import "std/elasticity" as elasticity;
/// let u = field(vector_space(box([0, 0, 0], [5, 1, 1], [5, 1, 1]), lagrange(2)), "u");
/// let weight = -77e3 * test(u)[2] * dx;
/// solve(elasticity::stiffness(u, elasticity::solid(210e9, 0.3)) == weight, [dirichlet(u, "left", [0, 0, 0])]);
/// print(u.at([5, 0.5, 0.5]));
/// ```
fn stiffness(u, material) {
    check_dimension(u, material);
    inner(stress(u, material), strain(test(u))) * dx
}

/// The load of a force per area on a selection of the boundary.
///
/// ```rhai
/// import "std/elasticity" as elasticity;
/// let u = field(vector_space(rectangle([0, 0], [1, 1], [2, 2]), lagrange(1)), "u");
/// let a = elasticity::stiffness(u, elasticity::plane_stress(100, 0.3));
/// solve(a == elasticity::traction(u, "right", [1, 0]), [dirichlet(u[0], "left", 0), dirichlet(u[1], "bottom", 0)]);
/// assert_close(u.at([1, 1]), [0.01, -0.003]);
/// ```
fn traction(u, surface, force) {
    dot(force, test(u)) * ds(surface)
}

/// The load of a pressure, which pushes inwards along the normal of the undeformed boundary.
///
/// ```rhai
/// import "std/elasticity" as elasticity;
/// let u = field(vector_space(rectangle([0, 0], [1, 1], [2, 2]), lagrange(1)), "u");
/// let a = elasticity::stiffness(u, elasticity::plane_stress(100, 0));
/// solve(a == elasticity::pressure(u, "top", 1), [dirichlet(u, "bottom", [0, 0])]);
/// assert_close(u.at([1, 1]), [0, -0.01]);
/// ```
fn pressure(u, surface, p) {
    traction(u, surface, -p * normal(u))
}

/// The von Mises stress of Hooke's law. Under plane strain it counts the stress along z.
///
/// ```rhai
/// import "std/elasticity" as elasticity;
/// assert_close(elasticity::von_mises([x, -y / 2], elasticity::plane_stress(3, 0.5)).at([0, 0]), 3);
/// ```
fn von_mises(u, material) {
    let s = stress(u, material);
    let along_z = if material.model == "plane_stress" { 0 } else { material.lambda * div(u) };
    // 1 in 2D, where the stress along z is no part of `s`, and 0 in 3D.
    let is_plane = if material.model == "solid" { 0 } else { 3 - trace(identity() + 0 * s) };
    let mean = (trace(s) + is_plane * along_z) / 3;
    let deviator = s - mean * identity();
    let out_of_plane = is_plane * (along_z - mean);
    sqrt(1.5 * (inner(deviator, deviator) + out_of_plane^2))
}

/// The energy per undeformed volume of a compressible neo-Hookean material, in 3D or plane strain:
/// μ/2 (tr FᵀF − tr I) − μ ln J + λ/2 ln² J, with F = I + ∇u and J = det F.
///
/// ```rhai
/// import "std/elasticity" as elasticity;
/// assert_close(elasticity::neo_hookean_energy([y, 0], elasticity::plane_strain(2.6, 0.3)).at([0, 0]), 0.5);
/// ```
fn neo_hookean_energy(u, material) {
    check_neo_hookean(material);
    let log_volume = log_volume(u);
    material.mu * (inner(grad(u), grad(u)) / 2 + div(u) - log_volume) + material.lambda / 2 * log_volume^2
}

/// The form of that energy, which takes the place of `stiffness` at large strains.
///
/// ```rhai
/// import "std/elasticity" as elasticity;
/// let u = field(vector_space(rectangle([0, 0], [1, 1], [2, 2]), lagrange(1)), "u");
/// let F = elasticity::neo_hookean(u, elasticity::plane_strain(2, 0));
/// solve(F == elasticity::traction(u, "right", [1.5, 0]), [dirichlet(u, "left", [0, 0])]);
/// assert_close(u.at([1, 1]), [1, 0]);
/// ```
fn neo_hookean(u, material) {
    check_dimension(u, material);
    check_neo_hookean(material);
    // μ (F − F⁻ᵀ) + λ ln J F⁻ᵀ, in a form that does not cancel at small strains.
    let H = grad(u);
    let G = transpose(inverse(identity() + H));
    inner(material.mu * (H + G * transpose(H)) + material.lambda * log_volume(u) * G, grad(test(u))) * dx
}

// ln det(I + ∇u), with the change of volume summed before 1 is added to it.
private fn log_volume(u) {
    let H = grad(u);
    let is_solid = trace(identity() + 0 * H) - 2;
    log(1 + (trace(H) + (trace(H)^2 - trace(H * H)) / 2 + is_solid * det(H)))
}

private fn check_neo_hookean(material) {
    check_material(material);
    assert(material.model != "plane_stress", "the neo-Hookean law takes `solid` or `plane_strain`, not `plane_stress`");
}

private fn is_number(value) {
    type_of(value) == type_of(1) || type_of(value) == type_of(0.5)
}

private fn shear_modulus(young, poisson) {
    if is_number(young) {
        assert(young > 0, `Young's modulus is ${young}, but must be positive`);
    }
    if is_number(poisson) {
        assert(poisson > -1 && poisson <= 0.5, `Poisson's ratio is ${poisson}, but must lie between -1 and 0.5`);
    }
    young / (2 * (1 + poisson))
}

private fn check_material(material) {
    let is_material = type_of(material) == type_of(#{}) && "lambda" in material && "mu" in material;
    assert(is_material, `${material} is not a material: make one with solid, plane_stress or plane_strain, or give a map of lambda and mu`);
}

private fn check_dimension(u, material) {
    check_material(material);
    if "model" !in material {
        return;
    }
    if u.domain.dimension == 3 {
        assert(material.model == "solid", `a 3D body takes a material from solid, not from ${material.model}`);
    } else {
        assert(material.model != "solid", "a 2D body takes a material from plane_stress or plane_strain, not from solid");
    }
}
