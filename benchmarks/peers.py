"""The other programs, each on the same model as its twin in works.py. They are the extra "peers"."""

from __future__ import annotations

import time
from typing import Any

import numpy as np

Measured = dict[str, Any]


def scikit_fem_plate(cells: int) -> Measured:
    import skfem
    from skfem.helpers import dd, ddot

    start, lines = time.perf_counter(), np.linspace(0, 1, cells + 1)
    basis = skfem.Basis(skfem.MeshQuad.init_tensor(lines, lines), skfem.ElementQuadBFS())
    stiffness = skfem.asm(skfem.BilinearForm(lambda w, test, _: ddot(dd(w), dd(test))), basis)
    load = skfem.asm(skfem.LinearForm(lambda test, _: test), basis)
    held = [
        basis.get_dofs(lambda xy, k=k: np.isclose(np.abs(xy[k] - 0.5), 0.5)).all(["u", along])
        for k, along in enumerate(("u_y", "u_x"))
    ]
    w = skfem.solve(*skfem.condense(stiffness, load, D=np.concatenate(held)))
    return {"seconds": time.perf_counter() - start, "answer": w[basis.nodal_dofs[0]].max()}


def ngsolve_wall(cells: int) -> Measured:
    """Its mesh is made in Python, and is not counted against it."""
    import ngsolve as ng
    from ngsolve.meshes import MakeStructured2DMesh

    mesh = MakeStructured2DMesh(quads=True, nx=cells, ny=cells)
    with ng.TaskManager():
        start, space = time.perf_counter(), ng.VectorH1(mesh, order=1, dirichlet="left")
        u, test = space.TnT()
        shear, spread = ng.InnerProduct(ng.Sym(ng.Grad(u)), ng.Sym(ng.Grad(test))), ng.div(u) * ng.div(test)
        stiffness = ng.BilinearForm((shear / 1.2 + spread * 0.2 / 0.96) * ng.dx, symmetric=True).Assemble()
        load = ng.LinearForm(-test[1] * ng.dx).Assemble()
        assembly, moved = time.perf_counter() - start, ng.GridFunction(space)
        moved.vec.data = stiffness.mat.Inverse(space.FreeDofs(), inverse="sparsecholesky") * load.vec
        return {"seconds": time.perf_counter() - start, "assembly": assembly, "answer": moved(mesh(1, 1))[1]}


def ngsolve_shear(cells: int) -> Measured:
    """The hybridised Hellan-Herrmann-Johnson plate of order 4. The shear is taken after the clock has stopped."""
    import ngsolve as ng
    from ngsolve.meshes import MakeStructured2DMesh

    with ng.TaskManager():
        start, mesh = time.perf_counter(), MakeStructured2DMesh(quads=True, nx=cells, ny=cells)
        moments, deflections = ng.Discontinuous(ng.HDivDiv(mesh, order=3)), ng.H1(mesh, order=4, dirichlet=".*")
        space, normal = moments * deflections * ng.NormalFacetFESpace(mesh, order=3), ng.specialcf.normal(2)
        trial, test = space.TnT()

        def work(of: Any, on: Any) -> Any:
            kink = (ng.grad(on[1]) - on[2]) * normal
            return ng.InnerProduct(of[0], on[1].Operator("hesse")) * ng.dx - of[0] * normal * normal * kink * ng.dx(
                element_boundary=True
            )

        form = work(trial, test) + work(test, trial) - ng.InnerProduct(trial[0], test[0]) * ng.dx
        matrix, load = (
            ng.BilinearForm(form, symmetric=True, condense=True).Assemble(),
            ng.LinearForm(test[1] * ng.dx).Assemble().vec,
        )
        solved = ng.GridFunction(space)
        load.data += matrix.harmonic_extension_trans * load
        solved.vec.data = matrix.mat.Inverse(space.FreeDofs(True), inverse="sparsecholesky") * load
        solved.vec.data += matrix.harmonic_extension * solved.vec
        solved.vec.data += matrix.inner_solve * load
        seconds = time.perf_counter() - start
    step = 1e-7
    here, right, above = (
        solved.components[0](mesh(step + dx, 0.5 + 10 * step + dy)) for dx, dy in ((0, 0), (step, 0), (0, step))
    )
    return {"seconds": seconds, "answer": (here[0] - right[0] + here[1] - above[1]) / step}


def sectionproperties_torsion(cells: int) -> Measured:
    from sectionproperties.analysis import Section
    from sectionproperties.pre.library import rectangular_section

    start = time.perf_counter()
    section = Section(rectangular_section(d=20, b=10).create_mesh(mesh_sizes=200 / cells * 1.6))
    section.calculate_geometric_properties()
    section.calculate_warping_properties()
    return {"seconds": time.perf_counter() - start, "answer": section.get_j(), "size": len(section.elements)}


def opensees_mcneice(cells: int) -> Measured:
    """Layered DKGQ shells with ASDConcrete3D. Its concrete is another law, so the loads agree only roughly."""
    import openseespy.opensees as ops

    start, tags = time.perf_counter(), np.arange(1, (cells + 1) ** 2 + 1).reshape(cells + 1, -1).tolist()
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    for i, j in np.ndindex(cells + 1, cells + 1):
        ops.node(tags[i][j], 457.2 * i / cells, 457.2 * j / cells, 0.0)
        ops.fix(tags[i][j], *map(int, (i == 0, j == 0, i == j == cells, j == 0, i == 0, i * j == 0)))
    laws = {
        "-Te": (0, 2.9 / 28600, 1e-3, 1e-2),
        "-Ts": (0, 2.9, 0.03, 0.03),
        "-Td": (0, 0, 0.99, 0.999),
        "-Ce": (0, 19 / 28600, 2.2e-3, 3.5e-3),
        "-Cs": (0, 19, 38, 36),
        "-Cd": (0, 0, 0, 0.1),
    }
    ops.nDMaterial(
        "ASDConcrete3D", 1, 28600.0, 0.15, *(word for key, values in laws.items() for word in (key, *values)), "-implex"
    )
    ops.nDMaterial("PlateFiber", 2, 1)
    ops.uniaxialMaterial("Steel01", 3, 350.0, 2e5, 0.005)
    for tag, angle in ((4, 0.0), (5, 90.0)):
        ops.nDMaterial("PlateRebar", tag, 3, angle)
    ops.section("LayeredShell", 1, 14, *[2, 10.868 / 3] * 3, 4, 0.282, 5, 0.282, *[2, 33.018 / 9] * 9)
    for i, j in np.ndindex(cells, cells):
        ops.element("ShellDKGQ", tags[i][j], tags[i][j], tags[i + 1][j], tags[i + 1][j + 1], tags[i][j + 1], 1)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    ops.load(1, 0, 0, -250.0, 0, 0, 0)
    _analysis(ops, "UmfPack", ["KrylovNewton"], ["DisplacementControl", tags[cells // 6][0], 3, -0.1], "Static")
    for step in range(50):
        if ops.analyze(1):
            return {"seconds": time.perf_counter() - start, "stopped": f"in step {step + 1} of 50"}
    return {"seconds": time.perf_counter() - start, "answer": ops.getLoadFactor(1)}


def opensees_wall(cells: int) -> Measured:
    """Six MEFI elements of five fibres, with the fixed-strut concrete FSAM. Its cells are its own, whatever ours."""
    import openseespy.opensees as ops

    from benchmarks.works import CYCLES_MM, tested_wall

    wall, rows = tested_wall(), 6
    start = time.perf_counter()
    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    ops.uniaxialMaterial("SteelMPF", 9, *[wall.vertical.fy] * 2, 200e3, 0.012, 0.012, 20, 0.925, 0.15)
    for tag, gain, bars in ((1, 1.0, wall.vertical), (2, 1.16, wall.ends)):  # Mander's gain, for these hoops
        curve = -gain * wall.fc, -0.0022 * (5 * gain - 4), 33.8e3, wall.fc / 5.2 - 1.9, 1.03
        ops.uniaxialMaterial("ConcreteCM", tag, *curve, 2.0, 8e-5, 1.2, 1e4)
        ops.nDMaterial("FSAM", tag, 0.0, 9, 9, tag, wall.horizontal.ratio, bars.ratio, 0.35, 0.005)
        ops.section("LMS", tag, wall.web, 1, "-mat", tag, "-thick", wall.web)
    left, right = np.arange(1, 2 * rows + 3).reshape(2, -1).tolist()
    for k in range(rows + 1):
        ops.node(left[k], 0.0, wall.height * k / rows)
        ops.node(right[k], wall.length, wall.height * k / rows)
    widths = np.diff([0, *np.linspace(wall.end_length, wall.length - wall.end_length, 4), wall.length]).tolist()
    for k in range(rows):
        corners = left[k], right[k], right[k + 1], left[k + 1]
        ops.element("MEFI", k + 1, *corners, 5, "-width", *widths, "-sec", 2, 1, 1, 1, 2)
    ops.fixY(0.0, 1, 1, 1)
    ops.equalDOF(left[-1], right[-1], 1)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    for side in (left, right):
        ops.load(side[-1], 0.0, -wall.axial / 2, 0.0)
    _analysis(ops, "BandGeneral", ["Newton"], ["LoadControl", 0.1], "Static")
    ops.analyze(10)
    ops.loadConst("-time", 0.0)
    ops.pattern("Plain", 2, 1)
    ops.load(left[-1], 1e3, 0.0, 0.0)
    peak = 0.0
    for number, move in enumerate(np.diff([0, *CYCLES_MM]).repeat(20) / 20, 1):
        ops.integrator("DisplacementControl", left[-1], 1, move)
        for algorithm, iterations in (
            (["Newton"], 100),
            (["KrylovNewton"], 200),
            (["ModifiedNewton", "-initial"], 3000),
        ):
            ops.algorithm(*algorithm)
            ops.test("NormDispIncr", 1e-3 if algorithm == ["Newton"] else 1e-2, iterations)
            if not ops.analyze(1):
                break
        else:
            return {"seconds": time.perf_counter() - start, "stopped": f"in step {number}"}
        peak = max(peak, abs(ops.getLoadFactor(2)))
    return {"seconds": time.perf_counter() - start, "answer": peak}


def opensees_blast(cells: int) -> Measured:
    """DKGQ shells with lumped masses, by Newmark's rule on one factor."""
    import openseespy.opensees as ops

    start, tags = time.perf_counter(), np.arange(1, (cells + 1) ** 2 + 1).reshape(cells + 1, -1).tolist()
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    ops.timeSeries("Constant", 1)
    ops.pattern("Plain", 1, 1)
    for i, j in np.ndindex(cells + 1, cells + 1):
        on_x, on_y = i in (0, cells), j in (0, cells)
        ops.node(tags[i][j], i / cells, j / cells, 0.0, "-mass", 0.0, 0.0, 1 / cells**2, 0.0, 0.0, 0.0)
        ops.fix(tags[i][j], 1, 1, int(on_x or on_y), int(on_x), int(on_y), 1)
        ops.load(tags[i][j], 0.0, 0.0, 1 / cells**2, 0.0, 0.0, 0.0)
    ops.section("ElasticMembranePlateSection", 1, 12 * 0.96, 0.2, 1.0)
    for i, j in np.ndindex(cells, cells):
        ops.element("ShellDKGQ", tags[i][j], tags[i][j], tags[i + 1][j], tags[i + 1][j + 1], tags[i][j + 1], 1)
    _analysis(ops, "BandSPD", ["Linear", "-factorOnce"], ["Newmark", 0.5, 0.25], "Transient")
    ops.analyze(300, 0.15 / 300)
    return {"seconds": time.perf_counter() - start, "answer": ops.nodeDisp(tags[cells // 2][cells // 2], 3)}


def _analysis(ops: Any, system: str, algorithm: list[Any], integrator: list[Any], kind: str) -> None:
    ops.system(system)
    ops.numberer("RCM")
    ops.constraints("Transformation")
    ops.test("NormDispIncr", 1e-3, 100)
    ops.algorithm(*algorithm)
    ops.integrator(*integrator)
    ops.analysis(kind)


def cholmod(kind: str, unknowns: int) -> Measured:
    """cvxopt's CHOLMOD on our matrix in the mesh's own numbering: its ordering, factorisation and one solve."""
    return _cholmod(kind, unknowns, in_our_order=False)


def cholmod_in_our_order(kind: str, unknowns: int) -> Measured:
    """The same, held to our nested dissection, whose time is counted against it as it is against us."""
    return _cholmod(kind, unknowns, in_our_order=True)


def _cholmod(kind: str, unknowns: int, in_our_order: bool) -> Measured:
    import cvxopt
    import cvxopt.cholmod
    import scipy.sparse as sp

    from benchmarks.works import sized
    from fem.analysis.linear import equivalent_forces

    model = sized(kind, unknowns)
    system = model.system
    order = np.arange(system.size) if in_our_order else system.assembler.equations
    load = equivalent_forces(system, model.loading(None))[order]
    lower = sp.tril(system.assembler.pattern.full(system.elastic_matrix())[order][:, order]).tocoo()
    matrix = cvxopt.spmatrix(lower.data, lower.row.astype(int), lower.col.astype(int))
    solved = cvxopt.matrix(load)
    given = {"p": cvxopt.matrix(order)} if in_our_order else {}
    cvxopt.cholmod.options["nmethods"] = int(in_our_order)  # 1 tries the given order alone, and 0 is its default
    start = time.perf_counter()
    factor = cvxopt.cholmod.symbolic(matrix, **given)
    cvxopt.cholmod.numeric(matrix, factor)
    cvxopt.cholmod.solve(factor, solved)
    seconds = time.perf_counter() - start + in_our_order * system.timings["ordering"]
    return {"seconds": seconds, "answer": float(np.ravel(solved) @ load)}
