// The patch test and the order of convergence, straight and curved, with all four solid cells in one mesh.
import "modules/conformance" as conformance;
conformance::check("hybrid", "lagrange", 1..=3);
