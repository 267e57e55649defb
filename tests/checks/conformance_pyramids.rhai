// The patch test and the order of convergence, straight and curved.
import "modules/conformance" as conformance;
conformance::check("pyramids", "lagrange", 1..=3);
