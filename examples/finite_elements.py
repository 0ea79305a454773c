"""P1 elements on scikit-fem with the fast L1 formula, in 2-D.

cfgen manufacture "exp(t)*sin(x+2*y)" --solver finite_elements.py:solve --expect-time 2 --expect-space 2
"""

import numpy as np
from scipy.sparse.linalg import splu
from skfem import Basis, ElementTriP1, MeshTri
from skfem.models.poisson import laplace, mass


def solve(problem, steps, n):
    mesh = MeshTri.init_tensor(*(np.linspace(low, high, n + 1) for low, high in problem.domain))
    basis = Basis(mesh, ElementTriP1())
    M, K = mass.assemble(basis), laplace.assemble(basis)
    edge, inside = mesh.boundary_nodes(), mesh.interior_nodes()

    dt, alphas, weights = problem.T / steps, np.array(problem.alphas), np.array(problem.weights)
    decay = np.exp(-alphas / (1 - alphas) * dt)
    gain = (1 - decay) / (alphas * dt)
    eta = weights @ gain
    A = (eta * M + K).tocsr()[inside]
    factors, coupling = splu(A[:, inside].tocsc()), A[:, edge]

    u = problem.initial(*mesh.p)
    memories = np.zeros((len(u), len(alphas)))
    for step in range(1, steps + 1):
        memories *= decay
        load = M @ (problem.forcing(*mesh.p, step * dt) + eta * u - memories @ weights)
        new = np.empty_like(u)
        new[edge] = problem.boundary(*mesh.p[:, edge], step * dt)
        new[inside] = factors.solve(load[inside] - coupling @ new[edge])
        memories += np.outer(new - u, gain)
        u = new
    return tuple(mesh.p), u
