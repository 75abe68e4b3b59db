"""One synthetic ship, written in each RAO format from that format's description.

Its motions are closed forms that differ between port and starboard and between bow and stern, and
that tend to the long-wave limits, so a wrong unit or convention cannot pass.
"""

import numpy as np
import xarray as xr

G = 9.81
OMEGA = np.array([0.1, 0.4, 0.7, 1.0])
BETA = np.arange(0.0, 360.0, 30.0)
MOTIONS = ["surge", "sway", "heave", "roll", "pitch", "yaw"]


def motion(name, omega, beta):
    """Metres or radians per metre of wave amplitude."""
    along, across = np.cos(np.radians(beta)), np.sin(np.radians(beta))
    limit = [along, across, 1, across * omega**2 / G, along * omega**2 / G, 0.1 * omega**2 / G]
    decay = np.exp(-(omega**2) * (1 + 0.4 * along + 0.2 * across))
    return np.abs(limit[MOTIONS.index(name)]) * decay


def expected(name):
    """What read_rao must give, in metres or degrees."""
    values = motion(name, OMEGA[:, None], BETA)
    return np.degrees(values) if name in MOTIONS[3:] else values


def write(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def hydrostar(speed="2.5000  m/s", depth="Inf."):
    rows = [
        " ".join(f"{x:.6E}" for x in (omega, *values, *np.full(BETA.size, 45)))
        for omega, values in zip(OMEGA, expected("pitch"), strict=True)
    ]
    header = [
        f"#     Waterdepth           :  {depth}",
        f"#            Forward speed :   {speed}",
        "#   AMP/PHASE",
        "#RAOTYPE    :  MOTION",
        "#COMPONENT  :  5",
        "#UNIT       :  deg/m",
        f"#NBHEADING  {BETA.size}",
        "#HEADING " + " ".join(f"{beta:.2f}" for beta in BETA),
        "#---w(r/s)-------------",
    ]
    return "\n".join([*header, *rows, "#ENDFILE pitch.rao", ""])


def veres(speeds=(0.0, 5.0)):
    """Amplitudes are 1 + speed times the ship's, to tell the speeds apart."""
    lines = [" MOTION TRANSFER FUNCTIONS  - VERES Version  4.02.3", " Run name:", " Ship name: x"]
    lines += [" Loading condition:", "", " ShipX exported data", "1025 9.81", "100 20 5", "0 5"]
    lines.append(f"{len(speeds)} {BETA.size} {OMEGA.size} 6")
    for speed in speeds:
        lines.append(f"{speed} 0 0 0 5")
        for heading in BETA:
            lines.append(f"{heading:.2f}")
            for omega in OMEGA:
                lines.append(f"{omega}")
                for mode, name in enumerate(MOTIONS, start=1):
                    value = motion(name, omega, 180 + heading) * (1 + speed)
                    lines.append(f"{mode} {-0.6 * value:.7E} {0.8 * value:.7E}")
    return "\n".join([*lines, ""])


def wamit(length=1.0, by_frequency=False, bow=0.0):
    """The .4 file. `length` is ULEN in metres."""
    lines = []
    for omega in OMEGA[::-1]:
        for beta in BETA:
            for mode, name in enumerate(MOTIONS, start=1):
                value = motion(name, omega, beta) * (length if mode > 3 else 1)
                first = omega if by_frequency else 2 * np.pi / omega
                lines.append(
                    f"  {first:.6E}  {beta + bow:.6E}  {mode:4d}  {value:.6E}  0.000000E+00  "
                    f"{value:.6E}  0.000000E+00"
                )
    return "\n".join([*lines, ""])


def wamit_listing(length=1.0, gravity=9.80665, depth="infinite", bow=0.0):
    periods = [f" Wave period (sec) =  {2 * np.pi / w:.6E}   Wavenumber (kL) = 1" for w in OMEGA]
    lines = [
        " POTEN run date and starting time:",
        f" Gravity:     {gravity}                Length scale:        {length}",
        f" Water depth:        {depth}       Water density:     1025.0",
        f" XBODY =    0.0000 YBODY =    0.0000 ZBODY =    0.0000 PHIBODY =   {bow}",
    ]
    return "\n".join([*lines, *periods, ""])


def aqwa(structures=1, metres=1.0):
    """Structure n moves n times as much. A table of velocities follows each one's motions."""
    lines = [
        " Aqwa-Line    - 2023 R1                64BIT VERSION 2023 R1",
        f"   WATER  DEPTH  . . . . . . =   {70 / metres:.4f}",
        f"   ACCELERATION  DUE  TO GRAVITY . . . . =    {G / metres:.3f}",
    ]
    for structure in range(1, structures + 1):
        for prefix, power in (("", 0), ("VEL ", 1)):
            lines += [
                "1",
                f"  * * * * P A R A M E T E R S   F O R   S T R U C T U R E   {structure} * * * *",
                f"     {prefix}R.A.O.S-VARIATION WITH WAVE PERIOD/FREQUENCY",
                "     ----------------",
                " PERIOD   FREQ   DIRECTION   X   Y   Z   RX   RY   RZ",
                " ------   -----  --------- ----",
                " (SECS)  (RAD/S) (DEGREES)" + "    AMP      PHASE" * 6,
            ]
            for beta in np.arange(-180.0, 181.0, 30.0):
                for omega in OMEGA:
                    values = np.array([motion(name, omega, beta) for name in MOTIONS])
                    values[3:] = np.degrees(values[3:]) * metres
                    heading = f"{beta:10.2f}" if omega == OMEGA[0] else " " * 10
                    cells = "".join(f"{v * structure * omega**power:12.8f}-166.65" for v in values)
                    lines.append(f"{2 * np.pi / omega:8.2f}{omega:8.3f}{heading}{cells}")
                lines.append("")
    return "\n".join([*lines, "1", ""])


def orcaflex(directions=BETA, symmetry="None", units="SI", wave_unit="amplitude"):
    """By period and in degrees, after load RAOs that look the same."""
    metres = 0.3048 if units == "US" else 1.0
    columns = ", ".join(f"RAO{name.title()}Amp, RAO{name.title()}Phase" for name in MOTIONS)
    lines = ["\ufeff%YAML 1.1", "---", "General:", f"  UnitsSystem: {units}", "VesselTypes:"]
    lines += ["  - Name: Ship", "    RAOResponseUnits: degrees", f"    RAOWaveUnit: {wave_unit}"]
    lines += ["    WavesReferredToBy: period (s)", f"    Symmetry: {symmetry}", "    Draughts:"]
    lines.append("      - Name: Laden")
    for kind, scale in (("LoadRAOs", 1e6), ("DisplacementRAOs", 1)):
        lines += [f"        {kind}:", "          RAOs:"]
        for beta in directions:
            lines.append(f"            - RAODirection: {beta:g}")
            lines.append(f"              RAOPeriodOrFrequency, {columns}:")
            lines.append(f"                - [0{', 0' * 12}]")
            for omega in OMEGA[::-1]:
                values = np.array([motion(name, omega, beta) for name in MOTIONS]) * scale
                values[3:] = np.degrees(values[3:]) * metres
                cells = ", ".join(f"{value:.7e}, 10" for value in values)
                lines.append(f"                - [{2 * np.pi / omega}, {cells}]")
    return "\n".join([*lines, "...", ""])


def capytaine(speed=0.0):
    """Coupled coefficients, with the forces that give the ship's motions."""
    random = np.random.default_rng(1)
    inertia, added_mass, damping, stiffness = np.eye(6) + 0.1 * random.random((4, 6, 6))
    omega = OMEGA[:, None]
    met = np.abs(omega - omega**2 / G * speed * np.cos(np.radians(BETA)))[..., None, None]
    impedance = -(met**2) * (inertia + added_mass) - 1j * met * damping + stiffness
    motions = np.stack([motion(name, omega, BETA) for name in MOTIONS], axis=-1)
    force = np.einsum("wbij,wbj->wbi", impedance, motions * np.exp(1j * np.arange(6)))
    square, dofs = ("influenced_dof", "radiating_dof"), [name.title() for name in MOTIONS]
    return xr.Dataset(
        {
            "inertia_matrix": (square, inertia),
            "hydrostatic_stiffness": (square, stiffness),
            "added_mass": (("omega", *square), np.tile(added_mass, (OMEGA.size, 1, 1))),
            "radiation_damping": (("omega", *square), np.tile(damping, (OMEGA.size, 1, 1))),
            "excitation_force": (
                ("complex", "omega", "wave_direction", "influenced_dof"),
                [force.real, force.imag],
            ),
        },
        coords={
            "omega": OMEGA,
            "wave_direction": np.radians(BETA),
            "complex": ["re", "im"],
            "influenced_dof": dofs,
            "radiating_dof": dofs,
            "forward_speed": [speed],
            "water_depth": np.inf,
        },
    )


def long_rows(header=("omega (rad/s)", "heading (deg)", "heave (m/m)"), row=None):
    """Heave as a long table. `row` turns omega, beta and amplitude into a row's cells."""
    row = row or (lambda *cells: cells)
    return [header, *(row(w, b, motion("heave", w, b)) for b in BETA for w in OMEGA)]


def wide_rows(corner="omega (rad/s) \\ heading (deg)", tick="{:g}"):
    body = [[omega, *values] for omega, values in zip(OMEGA, expected("heave"), strict=True)]
    return [[corner, *map(tick.format, BETA)], *body]


def delimited(rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def workbook(path, **sheets):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    book.save(path)
    return path


def nemoh():
    names = ["|X| (m/m)", "|Y| (m/m)", "|Z| (m/m)", "|phi| (deg)", "|theta| (deg)", "|psi| (deg)"]
    lines = ['VARIABLES="T (s)" ' + " ".join(f'"{name}"' for name in names)]
    for column, beta in enumerate(BETA):
        lines.append(f'ZONE T="RAO - beta= {beta:10.3f} (deg)", I= {OMEGA.size}, F=POINT')
        for row, omega in enumerate(OMEGA):
            moduli = [expected(name)[row, column] for name in MOTIONS]
            lines.append(" ".join(f"{x:.9E}" for x in (2 * np.pi / omega, *moduli, *[90] * 6)))
    return "\n".join([*lines, ""])
