function [x, y, t] = integrator(problem, steps, n)
% Wraps a general integrator of Caputo's D^alpha y = f(t, y):
%   cfgen verify starter-ode --solver integrator.m --expect-time 1+alpha
[t, y] = pece(problem.orders(1), problem.rhs, 0, problem.T, problem.initial(), problem.T / steps);
x = [];
end

function [t, y] = pece(alpha, f, t0, T, y0, h)
% The predictor-corrector of Diethelm, Ford and Freed, Nonlinear Dynamics 29 (2002). y has a column for each time.
t = linspace(t0, T, round((T - t0) / h) + 1);
k = (0:numel(t))';
rectangle = diff(k .^ alpha) * h ^ alpha / gamma(alpha + 1);
last = h ^ alpha / gamma(alpha + 2);
inner = diff(k .^ (alpha + 1), 2) * last;
y = repmat(y0, 1, numel(t));
slopes = repmat(f(t0, y0), 1, numel(t));
for m = 1:numel(t) - 1
    first = ((m - 1) ^ (alpha + 1) - (m - 1 - alpha) * m ^ alpha) * last;
    known = y0 + slopes(:, 1:m) * [first; inner(m - 1:-1:1)];
    predicted = y0 + slopes(:, 1:m) * rectangle(m:-1:1);
    y(:, m + 1) = known + last * f(t(m + 1), predicted);
    slopes(:, m + 1) = f(t(m + 1), y(:, m + 1));
end
end
