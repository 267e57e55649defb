let viscosity = 0.01;
print(-2^2 / viscocity);
