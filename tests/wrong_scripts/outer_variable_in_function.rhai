let nu = 0.3;
fn shear(young) { young / (2 * (1 + nu)) }
print(shear(1));
