function c = plain()
% A manufactured solution of an equation with Caputo-Fabrizio derivatives.
%
%     D(u, 0.3) + 2*D(u, 0.5) + 3*D(u, 0.7) = laplace(u) + f
%     u = (t**2 + 1)*sin(x)
%     0 < x < pi, 0 < t <= 1
%     D(h, alpha) = 1/(1 - alpha) * integral_0^t h'(s) exp(-beta (t - s)) ds, beta = alpha/(1 - alpha)
%
% To remake it:
%     cfgen manufacture '(1+t**2)*sin(x)' --name plain
%
% Written by cfgen 0.1.0. It returns a struct of constants and of handles, which work element by element.
c.ALPHAS = [0.3, 0.5, 0.7];
c.WEIGHTS = [1.0, 2.0, 3.0];  % with M(alpha) folded in
c.DOMAIN = [0.0, 3.141592653589793];  % a row for each axis
c.T = 1.0;
c.KERNEL = 'cf';
c.exact = @exact;
c.initial = @initial;
c.boundary = @boundary;
c.exact_x = @exact_x;
c.forcing = @forcing;
end

function value = exact(x, t)
% The exact solution u.
value = sin(x) .* (t.^2 + 1);
end

function value = initial(x)
% u at t = 0.
value = exact(x, 0);
end

function value = boundary(x, t)
% u on the Dirichlet sides. Elsewhere it is wrong on purpose.
value = x .* (pi - x) + exact(x, t);
end

function value = exact_x(x, t)
% du/dx.
value = cos(x) .* (t.^2 + 1);
end

function value = cf_derivative_1(t, alpha)
% D^alpha of t**2.
beta = alpha ./ (1 - alpha);
value = 2 .* power_exp(1, 0, beta, t) ./ (1 - alpha);
end

function value = forcing(x, t)
% The forcing f.
value = sin(x) .* (t.^2 + cf_derivative_1(t, 0.3) + 2 .* cf_derivative_1(t, 0.5) ...
    + 3 .* cf_derivative_1(t, 0.7) + 1);
end

function value = power_exp(m, w, beta, t)
% integral_0^t s^m exp(w s) exp(-beta (t - s)) ds, for a whole m.
z = (w + beta) .* t;
growth = exp(w .* t);
% Integration by parts, which gives the textbook formula. It cancels where z is small.
value = (growth - exp(-beta .* t)) ./ (w + beta);
for k = 1:m
    value = (t.^k .* growth - k .* value) ./ (w + beta);
end
% There it gives way to its power series in z, which also holds at the resonance w = -beta.
small = abs(z) <= m + 1;
z(~small) = 0;
term = ones(size(z));
series = term;
k = m + 1;
while any(abs(term(:)) > 1e-22)
    k = k + 1;
    term = -term .* z ./ k;
    series = series + term;
end
series = t.^(m + 1) ./ (m + 1) .* growth .* series;
value(small) = series(small);
end
