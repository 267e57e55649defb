// Elasticity
//
// Forms for a displacement `u`. A boundary without a load or a condition is free. In the plane, forces
// and energies are per unit of thickness.

import "std/elasticity/alpha" as alpha;
import "std/elasticity/smoothing" as smoothing;
import "std/elasticity/voigt" as voigt;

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

/// A material in 2D for a body of revolution: x is the radius, and y runs along the axis. Put the whole
/// form through `axisymmetric(form)`, which gives every term the weight 2πx once. A load with `dP` is the
/// total on its ring. On the axis, fix `u[0]` at 0. In stresses, z stands for the hoop direction.
///
/// ```rhai
/// import "std/elasticity" as elasticity;
/// let u = field(vector_space(rectangle([1, 0], [2, 1], [8, 1]), lagrange(3)), "u");
/// let F = elasticity::stiffness(u, elasticity::axisymmetric(100, 0)) - elasticity::pressure(u, "left", 3);
/// solve(elasticity::axisymmetric(F) == 0, [dirichlet(u[1], "bottom", 0)]);
/// assert_close(u.at([1, 0.5])[0], 0.05, #{ rel: 1e-5 });
/// ```
fn axisymmetric(young, poisson) {
    let material = plane_strain(young, poisson);
    material.model = "axisymmetric";
    material
}

fn axisymmetric(form) {
    assert(type_of(form) == "form", "axisymmetric takes Young's modulus and Poisson's ratio, or a form");
    cylindrical(form)
}

/// A material from its symmetric 6 × 6 matrix of stiffnesses, in Voigt's order xx, yy, zz, yz, xz, xy and
/// for engineering shear strains. `model` is `"solid"`, `"plane_strain"`, `"plane_stress"` or `"axisymmetric"`.
///
/// ```rhai
/// import "std/elasticity" as elasticity;
/// let copper = elasticity::anisotropic([
///     [168, 121, 121, 0, 0, 0], [121, 168, 121, 0, 0, 0], [121, 121, 168, 0, 0, 0],
///     [0, 0, 0, 75, 0, 0], [0, 0, 0, 0, 75, 0], [0, 0, 0, 0, 0, 75],
/// ], "plane_strain");
/// assert_close(elasticity::stress([x + y, 0], copper).at([0, 0]), [[168, 75], [75, 121]]);
/// ```
fn anisotropic(stiffnesses, model) {
    assert(model in ["solid", "plane_strain", "plane_stress", "axisymmetric"],
        `the model is ${model}, but must be "solid", "plane_strain", "plane_stress" or "axisymmetric"`);
    assert(voigt::is_square(stiffnesses, 6), "the stiffnesses must be an array of 6 rows of 6 entries");
    if stiffnesses.all(|row| row.all(|entry| is_number(entry))) {
        voigt::check_stiffnesses(stiffnesses);
    }
    #{ model: model, stiffnesses: stiffnesses }
}

/// A material from the engineering constants `[E1, E2, E3]`, `[nu12, nu13, nu23]` and `[G12, G13, G23]`,
/// where a pull along axis i contracts axis j by νᵢⱼ of the stretch. `model` is as in `anisotropic`.
///
/// ```rhai
/// import "std/elasticity" as elasticity;
/// let ply = elasticity::orthotropic([140, 10, 10], [0.3, 0.3, 0.4], [5, 5, 3.5], "plane_stress");
/// assert_close(elasticity::stress([x, -0.3 * y], ply).at([0, 0])[0][0], 140);
/// ```
fn orthotropic(youngs, poissons, shears, model) {
    for three in [youngs, poissons, shears] {
        assert(type_of(three) == "array" && three.len() == 3, `${three} is not an array of three constants`);
    }
    for modulus in [youngs[0], youngs[1], youngs[2], shears[0], shears[1], shears[2]] {
        assert(!is_number(modulus) || modulus > 0, `a modulus is ${modulus}, but must be positive`);
    }
    let c = [-poissons[0] / youngs[0], -poissons[1] / youngs[0], -poissons[2] / youngs[1]];
    let S = [[1 / youngs[0], c[0], c[1]], [c[0], 1 / youngs[1], c[2]], [c[1], c[2], 1 / youngs[2]]];
    let cofactor = |i, j| S[(i + 1) % 3][(j + 1) % 3] * S[(i + 2) % 3][(j + 2) % 3] - S[(i + 1) % 3][(j + 2) % 3] * S[(i + 2) % 3][(j + 1) % 3];
    let determinant = S[0][0] * cofactor.call(0, 0) + S[0][1] * cofactor.call(0, 1) + S[0][2] * cofactor.call(0, 2);
    assert(!is_number(determinant) || determinant > 0, `Poisson's ratios ${poissons} are too large for these moduli`);
    let entry = |i, j| if i < 3 && j < 3 { cofactor.call(i, j) / determinant } else if i == j { shears[5 - i] } else { 0 };
    anisotropic(voigt::tabulate(6, entry), model)
}

/// A material whose own axes are turned: by an angle about z, or so that they lie along the rows of an
/// orthogonal 3 × 3 array. Either may vary with position.
///
/// ```rhai
/// import "std/elasticity" as elasticity;
/// let ply = elasticity::orthotropic([140, 10, 10], [0, 0, 0], [5, 5, 5], "plane_stress");
/// assert_close(elasticity::stress([0, y], elasticity::rotated(ply, pi / 2)).at([0, 0])[1][1], 140);
/// ```
fn rotated(material, turn) {
    check_material(material);
    let axes = if type_of(turn) == "array" { turn } else { [[cos(turn), sin(turn), 0], [-sin(turn), cos(turn), 0], [0, 0, 1]] };
    assert(voigt::is_square(axes, 3), "the axes must be an angle, or an array of 3 rows of 3 entries");
    for row in voigt::product(axes, voigt::transposed(axes)).map(|row, i| row.map(|entry, j| entry - if i == j { 1 } else { 0 })) {
        assert(row.all(|miss| !is_number(miss) || abs(miss) < 1e-6), `the axes ${axes} are not orthogonal unit vectors`);
    }
    material.axes = if "axes" in material { voigt::product(material.axes, axes) } else { axes };
    material
}

/// A material whose temperature has risen by `change`: a number, a field or an expression. `expansion`
/// is the linear coefficient, or an array of one for each of the material's three axes. Its stresses
/// leave out the thermal strain, so its `stiffness` holds the thermal load.
///
/// ```rhai
/// import "std/elasticity" as elasticity;
/// let u = field(vector_space(rectangle([0, 0], [1, 1], [2, 2]), lagrange(1)), "u");
/// let hot = elasticity::heated(elasticity::plane_stress(200e3, 0.3), 1e-5, 50);
/// solve(elasticity::stiffness(u, hot) == 0, [dirichlet(u[0], ["left", "right"], 0), dirichlet(u[1], "bottom", 0)]);
/// assert_close(elasticity::stress(u, hot).at([0.5, 0.5])[0][0], -100);
/// ```
fn heated(material, expansion, change) {
    check_material(material);
    let expansions = if type_of(expansion) == "array" { expansion } else { [expansion, expansion, expansion] };
    assert(expansions.len() == 3, "give one coefficient of expansion, or an array of three");
    let before = material.thermal ?? [0, 0, 0];
    material.thermal = expansions.map(|own, i| before[i] + own * change);
    material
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
    if is_plain(material) {
        return 2 * material.mu * strain(u) + material.lambda * div(u) * identity();
    }
    let s = full_stress(u, material);
    if is_in_3d(u, material) { s } else { mat([[s[0][0], s[0][1]], [s[1][0], s[1][1]]]) }
}

/// The stress as a 3 × 3 matrix, also in 2D.
///
/// ```rhai
/// import "std/elasticity" as elasticity;
/// assert_close(elasticity::full_stress([x, 0], elasticity::plane_strain(260, 0.3)).at([0, 0])[2][2], 150);
/// ```
fn full_stress(u, material) {
    check_material(material);
    let e = full_strain(u, material);
    if "thermal" in material {
        let own = mat(voigt::tabulate(3, |i, j| if i == j { material.thermal[i] } else { 0 }));
        e -= if "axes" in material { transpose(mat(material.axes)) * own * mat(material.axes) } else { own };
    }
    let strains = vec(voigt::pairs().map(|ij| (if ij[0] == ij[1] { 1 } else { 2 }) * e[ij[0]][ij[1]]));
    voigt::tensor(mat(voigt::acting_stiffnesses(material)) * strains)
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
    if material.model != "axisymmetric" {
        return inner(stress(u, material), strain(test(u))) * dx;
    }
    axisymmetric(inner(full_stress(u, material), full_strain(test(u), material)) * dx)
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

/// The von Mises stress of Hooke's law. In 2D it counts the stress along z. With one argument, that of
/// a 3 × 3 stress.
///
/// ```rhai
/// import "std/elasticity" as elasticity;
/// assert_close(elasticity::von_mises([x, -y / 2], elasticity::plane_stress(3, 0.5)).at([0, 0]), 3);
/// ```
fn von_mises(u, material) {
    check_material(material);
    if !is_plain(material) {
        return von_mises(full_stress(u, material));
    }
    let s = stress(u, material);
    let along_z = if material.model == "plane_stress" { 0 } else { material.lambda * div(u) };
    // 1 in 2D, where the stress along z is no part of `s`, and 0 in 3D.
    let is_plane = if material.model == "solid" { 0 } else { 3 - trace(identity() + 0 * s) };
    let mean = (trace(s) + is_plane * along_z) / 3;
    let deviator = s - mean * identity();
    let out_of_plane = is_plane * (along_z - mean);
    sqrt(1.5 * (inner(deviator, deviator) + out_of_plane^2))
}

fn von_mises(s) {
    sqrt(1.5) * norm(deviator(s))
}

/// The three principal stresses as a vector, the greatest first; with one argument, those of a 3 × 3
/// stress. Two that are equal have only about eight digits.
///
/// ```rhai
/// import "std/elasticity" as elasticity;
/// let sheared = elasticity::principal_stresses([y, 0], elasticity::plane_stress(260, 0.3));
/// assert_close(sheared.at([0, 0]), [100, 0, -100], #{ abs: 1e-10 });
/// ```
fn principal_stresses(u, material) {
    principal_stresses(full_stress(u, material))
}

fn principal_stresses(s) {
    // The roots of the characteristic cubic, by Viète's formula.
    let radius = norm(deviator(s)) / sqrt(6);
    let cosine = select(radius > 0, det(deviator(s) / radius) / 2, 0);
    let angle = acos(min(max(cosine, -1), 1)) / 3;
    vec([0, 2, 1].map(|k| trace(s) / 3 + 2 * radius * cos(angle + 2 * pi * k / 3)))
}

/// The 3 × 3 stress of a solved field `u`, made continuous by an L² projection within each piece and each
/// region. So it keeps its jumps between them, where materials differ. A cell in several regions counts
/// for the smallest. The result does not follow later changes of `u`.
///
/// ```rhai
/// import "std/elasticity" as elasticity;
/// let u = field(vector_space(rectangle([0, 0], [1, 1], [4, 4]), lagrange(1)), "u");
/// u.assign([x^2, 0]);
/// let s = elasticity::smoothed_stress(u, elasticity::plane_stress(1, 0));
/// assert_close(s.at([0.5, 0.5])[0][0], 1);
/// print(max(elasticity::von_mises(s)));
/// ```
fn smoothed_stress(u, material) {
    check_dimension(u, material);
    let is_flat = u.domain.dimension == 2 && "stiffnesses" !in material && "axes" !in material;
    let raw = full_stress(u, material);
    voigt::tensor(smoothing::smoothed(u, voigt::pairs().map(|ij, k| if is_flat && k in [3, 4] { 0 } else { raw[ij[0]][ij[1]] })))
}

/// Steps an equation of motion by Chung and Hulbert's generalised-α method, which is of second order and
/// stable for any step. `motion` is a closure that makes the equation from a velocity and an acceleration.
/// The fields `u` and `velocity` hold the initial state, and afterwards that of each step. A start that
/// breaks the conditions is first projected onto them.
///
/// The options are those of `evolve` without `scheme`, and `spectral_radius`: the share of a vibration far
/// too fast for the step that outlasts it, from 0 to 1. The default is 0.9; 1 gives Newmark's method of
/// average acceleration, which conserves the energy of a linear body.
///
/// ```rhai
/// import "std/elasticity" as elasticity;
/// let u = field(vector_space(rectangle([0, 0], [1, 0.1], [8, 1]), lagrange(2)), "u");
/// let velocity = field(u.space, "velocity");
/// velocity.assign([sin(pi * x / 2), 0]);
/// let motion = |v, a| dot(a, test(u)) * dx + elasticity::stiffness(u, elasticity::plane_stress(1, 0)) == 0;
/// elasticity::dynamics(u, velocity, motion, [dirichlet(u, "left", [0, 0])], #{ step: 0.05, end: 1 });
/// assert_close(u.at([1, 0])[0], 2 / pi, #{ rel: 1e-3 });
/// ```
fn dynamics(u, velocity, motion, conditions, options) {
    dynamics(u, velocity, motion, conditions, options, |time| true)
}

fn dynamics(u, velocity, motion, conditions, options, after_step) {
    alpha::run(u, velocity, motion, conditions, options, after_step)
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
    assert(is_plain(material), "the neo-Hookean law takes an isotropic material that is neither heated nor axisymmetric");
    assert(material.model != "plane_stress", "the neo-Hookean law takes `solid` or `plane_strain`, not `plane_stress`");
}

// Whether Hooke's law needs only the Lamé constants and the strain in the mesh's own dimensions.
private fn is_plain(material) {
    "stiffnesses" !in material && "thermal" !in material && material.model != "axisymmetric"
}

private fn is_in_3d(u, material) {
    if "model" in material {
        return material.model == "solid";
    }
    try { (0 * u)[2]; } catch { return false; }
    true
}

private fn full_strain(u, material) {
    let e = strain(u);
    if is_in_3d(u, material) {
        return e;
    }
    let hoop = if material.model == "axisymmetric" { u[0] / x } else { 0 };
    if material.model == "axisymmetric" && type_of(u) == "field" {
        // On the axis the quotient is 0/0, and this is its limit.
        hoop = select(x > 1e-6 * cell_size, hoop, e[0][0]);
    }
    mat([[e[0][0], e[0][1], 0], [e[1][0], e[1][1], 0], [0, 0, hoop]])
}

private fn deviator(s) {
    s - trace(s) / 3 * identity(3)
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
    let is_material = type_of(material) == type_of(#{}) && ("lambda" in material && "mu" in material || "stiffnesses" in material);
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
