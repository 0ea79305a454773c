% Second-order finite differences with the fast L1 formula, on a generated case in 1-D that is named heat.
%
%     cfgen manufacture "exp(t)*cos(3*x)" --name heat --lang matlab --expect-time 2 \
%         --command "octave-cli solver.m {case} {steps} {n} {out}"
words = argv();  % Octave's. In MATLAB, make these four the arguments of a function.
[folder, steps, n, out] = deal(words{1}, str2double(words{2}), str2double(words{3}), words{4});
addpath(folder);
c = heat();

x = linspace(c.DOMAIN(1), c.DOMAIN(2), n + 1)';
dt = c.T / steps;
decay = exp(-c.ALPHAS ./ (1 - c.ALPHAS) * dt);
gain = (1 - decay) ./ (c.ALPHAS * dt);
eta = c.WEIGHTS * gain';
A = eta * speye(n + 1) - spdiags(ones(n + 1, 1) * [1, -2, 1], -1:1, n + 1, n + 1) / (x(2) - x(1))^2;
A([1, end], :) = sparse([1, 2], [1, n + 1], 1);

times = dt * (1:steps);
forcing = c.forcing(x, times);
sides = c.boundary(x([1, end]), times);
u = c.initial(x);
F = zeros(n + 1, numel(decay));
for k = 1:steps
    right = forcing(:, k) + eta * u - F * (c.WEIGHTS .* decay)';
    right([1, end]) = sides(:, k);
    next = A \ right;
    F = decay .* F + gain .* (next - u);
    u = next;
end

file = fopen(out, 'w');
fprintf(file, '%.17g %.17g\n', [x, u]');
fclose(file);
