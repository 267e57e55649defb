// The patch test and the order of convergence, straight and curved.
import "modules/conformance" as conformance;
conformance::check("prisms", "lagrange", 1..=3);
