function test_plain()
% Holds plain.m to values from the definition. Written by cfgen 0.1.0.
c = plain();
right = [
    agrees('exact', c.exact(2.794, 1.0), 0.6812708410227203, 2e-11)
    agrees('exact', c.exact(1.0641, 0.5731), 1.161528018250733, 2e-11)
    agrees('exact', c.exact(2.2873, 0.0419), 0.7554304706020766, 2e-11)
    agrees('initial', c.initial(2.794), 0.3406354205113601, 2e-11)
    agrees('boundary', c.boundary(0.0, 0.5731), 0.0, 2e-11)
    agrees('boundary', c.boundary(3.141592653589793, 0.5731), 1.626874214834255e-16, 2e-11)
    agrees('forcing', c.forcing(2.794, 1.0), 3.89749115304005, 3.9e-11)
    agrees('forcing', c.forcing(1.0641, 0.5731), 4.42408842874476, 4.4e-11)
    agrees('forcing', c.forcing(2.2873, 0.0419), 0.7753510466132205, 7.8e-12)
    agrees('forcing', c.forcing(0.5575, 0.8263), 4.553996517480275, 4.6e-11)
    agrees('forcing', c.forcing(1.7807, 0.2897), 2.134841133350887, 2.1e-11)
    agrees('forcing', c.forcing(3.0039, 0.1361), 0.1760206921791328, 1.8e-12)
];
if ~all(right)
    error('FAIL: %d of 12 values are right', sum(right));
end
fprintf('PASS: 12 of 12 values are right\n');
end

function right = agrees(label, found, expected, tolerance)
right = isreal(found) && abs(found - expected) <= tolerance;
if ~right
    fprintf('%s gives %.17g, and should give %.17g\n', label, found, expected);
end
end
