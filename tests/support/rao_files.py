"""One synthetic ship, written in each RAO format from that format's description.

Its motions are closed forms that differ between port and starboard and between bow and stern, and
that tend to the long-wave limits in size and phase, so a wrong unit or convention cannot pass.
"""

import numpy as np
import xarray as xr

G = 9.81
OMEGA = np.array([0.1, 0.4, 0.7, 1.0])
BETA = np.arange(0.0, 360.0, 30.0)
MOTIONS = ["surge", "sway", "heave", "roll", "pitch", "yaw"]


def ship(name, omega, beta, lean=0.2):
    """Complex, with phases that lead. With no `lean` its two sides are alike."""
    along, across, slope = np.cos(np.radians(beta)), np.sin(np.radians(beta)), omega**2 / G
    limit = [-1j * along, -1j * across, 1, -1j * across * slope, 1j * along * slope, 0.1 * slope]
    if not lean:
        limit[5] = limit[5] * across
    turn = 1 + 1j * (0.5 + 0.2 * MOTIONS.index(name))
    return limit[MOTIONS.index(name)] * np.exp(
        -(omega**2) * (1 + 0.4 * along + lean * across) * turn
    )


def even_ship(name, omega, beta):
    return ship(name, omega, beta, lean=0)


def seen_from(ship, reference, origin):
    """The same ship's motions at another point, for a crest at another origin."""

    def moved(name, omega, beta):
        six = np.stack(np.broadcast_arrays(*(ship(each, omega, beta) for each in MOTIONS)), -1)
        six[..., :3] += np.cross(six[..., 3:], reference)
        ahead = origin[0] * np.cos(np.radians(beta)) + origin[1] * np.sin(np.radians(beta))
        return six[..., MOTIONS.index(name)] * np.exp(1j * omega**2 / G * ahead)

    return moved


def motion(name, omega, beta):
    """Metres or radians per metre of wave amplitude."""
    return np.abs(ship(name, omega, beta))


def lead(value):
    return np.angle(value, deg=True)


def complex_values(rao):
    return (rao["amplitude"] * np.exp(1j * np.radians(rao["phase"]))).values


def expected(name):
    """What read_rao must give, in metres or degrees."""
    values = motion(name, OMEGA[:, None], BETA)
    return np.degrees(values) if name in MOTIONS[3:] else values


def write(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def hydrostar(
    speed="2.5000  m/s",
    depth="Inf.",
    name="pitch",
    ship=ship,
    betas=BETA,
    reference=(0, 0, 0),
    origin=(0, 0),
    kind="MOTION",
):
    turns = name in MOTIONS[3:]
    table = ship(name, OMEGA[:, None], betas) * (180 / np.pi if turns else 1)
    rows = [
        " ".join(f"{x:.6E}" for x in (omega, *abs(values), *lead(values) % 360))
        for omega, values in zip(OMEGA, table, strict=True)
    ]
    header = [
        f"#     Waterdepth           :  {depth}",
        "#     Ref.pt incident wave : ({:10.4f}{:10.4f})".format(*origin),
        f"#            Forward speed :   {speed}",
        "# Reference point of body 1: ({:9.3f}{:9.3f}{:9.3f})".format(*reference),
        "#   AMP/PHASE",
        f"#RAOTYPE    :  {kind}",
        f"#COMPONENT  :  {MOTIONS.index(name) + 1}",
        f"#UNIT       :  {'N.m' if kind != 'MOTION' else 'deg' if turns else 'm'}/m",
        f"#NBHEADING  {betas.size}",
        "#HEADING " + " ".join(f"{beta:.2f}" for beta in betas),
        "#---w(r/s)-------------",
    ]
    return "\n".join([*header, *rows, "#ENDFILE pitch.rao", ""])


def veres(speeds=(0.0, 5.0), ship=ship):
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
                    value = ship(name, omega, 180 + heading) * (1 + speed)
                    value *= 1 if name in ("heave", "yaw") else -1  # x is aft, and y to starboard.
                    lines.append(f"{mode} {value.real:.7E} {value.imag:.7E}")
    return "\n".join([*lines, ""])


def wamit(length=1.0, by_frequency=False, bow=0.0, ship=ship):
    """The .4 file. `length` is ULEN in metres."""
    lines = []
    for omega in OMEGA[::-1]:
        for beta in BETA:
            for mode, name in enumerate(MOTIONS, start=1):
                value = ship(name, omega, beta) * (length if mode > 3 else 1)
                first = omega if by_frequency else 2 * np.pi / omega
                lines.append(
                    f"  {first:.6E}  {beta + bow:.6E}  {mode:4d}  {abs(value):.6E}  "
                    f"{lead(value):.6E}  {value.real:.6E}  {value.imag:.6E}"
                )
    return "\n".join([*lines, ""])


def wamit_listing(length=1.0, gravity=9.80665, depth="infinite", bow=0.0, body=(0, 0)):
    periods = [f" Wave period (sec) =  {2 * np.pi / w:.6E}   Wavenumber (kL) = 1" for w in OMEGA]
    lines = [
        " POTEN run date and starting time:",
        f" Gravity:     {gravity}                Length scale:        {length}",
        f" Water depth:        {depth}       Water density:     1025.0",
        f" XBODY =    {body[0]} YBODY =    {body[1]} ZBODY =    0.0000 PHIBODY =   {bow}",
    ]
    return "\n".join([*lines, *periods, ""])


def aqwa(structures=1, metres=1.0, ship=ship):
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
                    values = np.array([ship(name, omega, beta) for name in MOTIONS])
                    values[3:] *= np.degrees(metres)
                    heading = f"{beta:10.2f}" if omega == OMEGA[0] else " " * 10
                    cells = "".join(
                        f"{abs(v) * structure * omega**power:12.8f}{-lead(v):8.3f}" for v in values
                    )
                    lines.append(f"{2 * np.pi / omega:8.2f}{omega:8.3f}{heading}{cells}")
                lines.append("")
    return "\n".join([*lines, "1", ""])


ORCAFLEX_AS_OURS = {
    "RAOPhaseConvention": "leads",
    "RAOPhaseUnitsConvention": "degrees",
    "RAOPhaseRelativeToConvention": "crest",
    "SurgePositive": "forward",
    "SwayPositive": "port",
    "HeavePositive": "up",
    "RollPositiveStarboard": "down",
    "PitchPositiveBow": "down",
    "YawPositiveBow": "port",
}


def orcaflex(
    directions=BETA,
    symmetry="None",
    units="SI",
    wave_unit="amplitude",
    ship=ship,
    conventions=ORCAFLEX_AS_OURS,
    phase=lead,
    origins=("[0, 0, 0]", "[~, ~, ~]"),
):
    """By period and in degrees, after load RAOs that look the same."""
    metres = 0.3048 if units == "US" else 1.0
    columns = ", ".join(f"RAO{name.title()}Amp, RAO{name.title()}Phase" for name in MOTIONS)
    lines = ["\ufeff%YAML 1.1", "---", "General:", f"  UnitsSystem: {units}", "VesselTypes:"]
    lines += ["  - Name: Ship", "    RAOResponseUnits: degrees", f"    RAOWaveUnit: {wave_unit}"]
    lines += [f"    {key}: {value}" for key, value in conventions.items()]
    lines += ["    WavesReferredToBy: period (s)", f"    Symmetry: {symmetry}", "    Draughts:"]
    lines.append("      - Name: Laden")
    for kind, scale in (("LoadRAOs", 1e6), ("DisplacementRAOs", 1)):
        lines += [f"        {kind}:", f"          RAOOrigin: {origins[0]}"]
        lines += [f"          PhaseOrigin: {origins[1]}", "          RAOs:"]
        for beta in directions:
            lines.append(f"            - RAODirection: {beta:g}")
            lines.append(f"              RAOPeriodOrFrequency, {columns}:")
            lines.append(f"                - [0{', 0' * 12}]")
            for omega in OMEGA[::-1]:
                values = np.array([ship(name, omega, beta) for name in MOTIONS]) * scale
                values[3:] *= np.degrees(metres)
                cells = ", ".join(f"{abs(value):.7e}, {phase(value):.6f}" for value in values)
                lines.append(f"                - [{2 * np.pi / omega}, {cells}]")
    return "\n".join([*lines, "...", ""])


def capytaine(speed=0.0, ship=ship):
    """Coupled coefficients, with the forces that give the ship's motions."""
    random = np.random.default_rng(1)
    inertia, added_mass, damping, stiffness = np.eye(6) + 0.1 * random.random((4, 6, 6))
    omega = OMEGA[:, None]
    met = np.abs(omega - omega**2 / G * speed * np.cos(np.radians(BETA)))[..., None, None]
    impedance = -(met**2) * (inertia + added_mass) - 1j * met * damping + stiffness
    motions = np.stack([ship(name, omega, BETA) for name in MOTIONS], axis=-1)
    force = np.einsum("wbij,wbj->wbi", impedance, motions.conj())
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


def nemoh(ship=ship):
    names = ["|X| (m/m)", "|Y| (m/m)", "|Z| (m/m)", "|phi| (deg)", "|theta| (deg)", "|psi| (deg)"]
    lines = ['VARIABLES="T (s)" ' + " ".join(f'"{name}"' for name in names)]
    for beta in BETA:
        lines.append(f'ZONE T="RAO - beta= {beta:10.3f} (deg)", I= {OMEGA.size}, F=POINT')
        for omega in OMEGA:
            moduli = np.abs([ship(name, omega, beta) for name in MOTIONS])
            moduli[3:] = np.degrees(moduli[3:])
            lags = [-lead(ship(name, omega, beta)) for name in MOTIONS]
            lines.append(" ".join(f"{x:.9E}" for x in (2 * np.pi / omega, *moduli, *lags)))
    return "\n".join([*lines, ""])
