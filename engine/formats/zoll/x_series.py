"""From the records of a ZOLL X Series export, whether JSON or XML, to a recording."""

import struct
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeVar

import msgspec
import numpy as np

from engine.device_log import Delivery, DeviceLog
from engine.events import MECHANICAL, Event, EventKind
from engine.formats.common.events import shock_count_warnings
from engine.formats.common.grid import Numbers, Piece, Signal, joined_together
from engine.formats.common.limits import MAX_CLOCK_S
from engine.formats.common.problems import Unreadable
from engine.formats.common.units import MM_PER_MIL
from engine.formats.zoll.clock import MAX_DRIFT, DeviceClock
from engine.formats.zoll.log import log_items, measured
from engine.formats.zoll.records import Record, Wave
from engine.recording import Channel, Recording, Role
from engine.spans import Span

Item = TypeVar("Item")


class _WaveType(NamedTuple):
    name: str
    role: Role
    unit: str
    counts_per_unit: float = 1.0


_LEADS = ("Pads", "I", "II", "III", "aVR", "aVL", "aVF", "V", "V1", "V2", "V3", "V4", "V5", "V6")
_WAVE_TYPES = {
    **{code: _WaveType(name, Role.ECG, "mV", 400) for code, name in enumerate(_LEADS, 1)},
    15: _WaveType("CO2", Role.CO2, "mmHg", 10),
    16: _WaveType("Pleth", Role.PLETH, ""),
    **{17 + line: _WaveType(f"IBP{line}", Role.PRESSURE, "mmHg") for line in (1, 2, 3)},
    22: _WaveType("Filtered ECG", Role.DEVICE_FILTERED_ECG, "mV", 400),
    23: _WaveType("Pads impedance", Role.IMPEDANCE, "counts"),
    30: _WaveType("CPR acceleration", Role.ACCELERATION, "counts"),
    31: _WaveType("AutoPulse load", Role.OTHER, "counts"),
}
_FRAME_S = 3.0
_SENSOR_STEP_US = 4000.0  # the sensor's frames state their whole length instead
_JITTER_S = 0.02
_BLANKED = 8
_MECHANICAL = 2
_NOTABLE = ("Defib Charg", "Defib Lead", "Defib Out", "Analy", "APLS")
_RECORD = msgspec.json.Decoder(Record, strict=False)
_INTEGERS = msgspec.json.Decoder(list[int] | str | int | None, strict=False)


def listed(items: list[Item] | Item) -> list[Item]:
    """The export drops the list around a field that occurs only once."""
    return items if isinstance(items, list) else [items]


def _parsed(texts: Iterable[bytes | msgspec.Raw]) -> tuple[list[Record], list[str]]:
    records, faults = [], []
    for text in texts:
        try:
            records.append(_RECORD.decode(text))
        except (msgspec.DecodeError, UnicodeDecodeError) as error:
            faults.append(str(error)[:200])
    if not faults:
        return records, []
    return records, [f"Records left out as not understood: {len(faults)} (first: {faults[0]})."]


def zoll_recording(texts: Iterable[bytes | msgspec.Raw]) -> Recording:
    """`texts` are the records, each as JSON."""
    records, warnings = _parsed(texts)
    frames = [record.contin_wave_rec for record in records if record.contin_wave_rec]
    if not frames:
        raise Unreadable("has no ECG: this ZOLL export holds no continuous waveforms")
    start = next((record.new_case for record in records if record.new_case), frames[0])
    clock = DeviceClock(start.std_hdr, (frame.std_hdr for frame in frames))
    clock.learn_lag(record.cpr_compression for record in records if record.cpr_compression)
    channels = _channels(records, clock)
    end_s = max((channel.end_s for channel in channels), default=0.0) + 60
    blanks_s = [gap.start_s for c in channels if c.name == "Pads" for gap in c.gaps]
    events = tuple(e for e in _events(records, clock, blanks_s) if 0 <= e.time_s <= end_s)
    log = DeviceLog.of((*log_items(records, clock), *_deliveries(records, clock, blanks_s)))

    if clock.zero is None:
        warnings.append("The wall clock cannot be read, so events may stem from other power-ons.")
    if clock.restarted:
        warnings.append(
            "The device's counter jumps during this case; times after the jump come from its "
            "wall clock and are good to a second."
        )
    summary = next((r.case_summary for r in reversed(records) if r.case_summary), None)
    warnings += shock_count_warnings(summary.shock_cnt if summary else None, events)
    return Recording(
        "",
        "",
        channels,
        events,
        tuple(warnings),
        clock_zero=clock.zero,
        identifiers={key: str(value) for key, value in _identifiers(records) if value},
        log=log.within(Span(0, end_s if clock.zero is None else MAX_CLOCK_S)),
    )


def _identifiers(records: Sequence[Record]) -> Iterator[tuple[str, str | int]]:
    for record in records:
        if record.device_configuration:
            yield "device_serial", record.device_configuration.device_serial_number
        if record.case_summary and (patient := record.case_summary.patient_data):
            yield "patient_id", patient.patient_id
            yield "patient_name", f"{patient.first_name} {patient.last_name}".strip()


def _channels(records: Sequence[Record], clock: DeviceClock) -> tuple[Channel, ...]:
    kinds = _scaled_wave_types(records)
    traces: dict[tuple[int, float], list[Piece]] = defaultdict(list)
    for time_s, wave, step_us in _waves(records, clock):
        if wave.wave_type in kinds and len(samples := _samples(wave, kinds[wave.wave_type])):
            if step_us <= 0:
                raise Unreadable("is damaged: a waveform does not state its sampling rate")
            traces[wave.wave_type, 1e6 / step_us].append(Piece(time_s, samples))
    signals = []
    for (code, rate_hz), pieces in sorted(traces.items(), key=lambda trace: trace[0]):
        name, role, unit, _ = kinds[code]
        placed = pieces if code >= 30 else _short_frames_placed(pieces, rate_hz)
        signals.append(Signal(name, unit, rate_hz, placed, role, _JITTER_S))
    return joined_together(signals)


def _scaled_wave_types(records: Sequence[Record]) -> dict[int, _WaveType]:
    kinds = dict(_WAVE_TYPES)
    for record in records:
        for scale in listed(record.data_channels.data_channel) if record.data_channels else ():
            kind = kinds.get(scale.chan_type)
            if kind and scale.scalar > 0 and scale.scalar_type == (1 if kind.unit == "mV" else 2):
                # Type 1 is nanovolts per count, type 2 a divisor.
                counts = 1e6 / scale.scalar if scale.scalar_type == 1 else scale.scalar
                kinds[scale.chan_type] = kind._replace(counts_per_unit=counts)
    return kinds


def _waves(records: Sequence[Record], clock: DeviceClock) -> Iterator[tuple[float, Wave, float]]:
    for record in records:
        frame = record.contin_wave_rec
        if frame and (time_s := clock.frame_s(frame.std_hdr)) is not None:
            for trace in listed(frame.waveform):
                if trace.wave_rec:
                    yield time_s, trace.wave_rec, trace.wave_rec.sample_time
        sensor = record.cpr_accel_wave_rec or record.apls_load_signal_record
        if sensor and sensor.wave_rec and (time_s := clock.frame_s(sensor.std_hdr)) is not None:
            yield time_s, sensor.wave_rec, _SENSOR_STEP_US


def _samples(wave: Wave, kind: _WaveType) -> Numbers:
    samples = (_integers(wave.unpacked_samples) / kind.counts_per_unit).astype(np.float32)
    # Most frames hold only the statuses 0 and 1, and need no parsing.
    if kind.unit == "mV" and bytes(wave.sample_status).replace(b"1,", b"").strip(b"[]0,"):
        blanked = np.flatnonzero(_integers(wave.sample_status)[: len(samples)] & _BLANKED)
        samples[blanked] = np.nan
    return samples


def _integers(text: msgspec.Raw) -> np.typing.NDArray[np.int64]:
    try:
        values = _INTEGERS.decode(text)
        if isinstance(values, list):  # struct converts them in less than half of numpy's time
            return np.frombuffer(struct.pack(f"{len(values)}q", *values), np.int64)
        return np.array([] if values is None else str(values).split(), np.int64)
    except (ValueError, OverflowError, struct.error, msgspec.MsgspecError) as error:
        raise Unreadable("is damaged: a waveform holds something other than samples") from error


def _short_frames_placed(pieces: list[Piece], rate_hz: float) -> list[Piece]:
    """A short frame in which a signal starts holds the end of its 3 s; any other, the start."""
    placed: list[Piece] = []
    for piece, following in zip(pieces, [*pieces[1:], None], strict=True):
        spare_s = _FRAME_S - len(piece.samples) / rate_hz
        last_end_s = placed[-1].start_s + len(placed[-1].samples) / rate_hz if placed else -np.inf
        starts = piece.start_s - last_end_s > _JITTER_S
        goes_on = following and abs(following.start_s - piece.start_s - _FRAME_S) <= _JITTER_S
        late = starts and goes_on and spare_s > _JITTER_S
        placed.append(Piece(piece.start_s + spare_s, piece.samples) if late else piece)
    return placed


def _events(
    records: Sequence[Record], clock: DeviceClock, blanks_s: list[float]
) -> Iterator[Event]:
    for record in records:
        if mark := record.cpr_compression:
            if (time_s := clock.compression_s(mark)) is not None:
                depth_mm = mark.comp_disp * MM_PER_MIL if mark.comp_disp else None
                text = MECHANICAL if mark.comp_type == _MECHANICAL else ""
                yield Event(time_s, EventKind.COMPRESSION, text, depth_mm)
        elif shock := record.defib_fire_evt:
            if (time_s := clock.event_s(shock.std_hdr)) is not None:
                energy = shock.energy_sel or (shock.energy_del or 0) / 10 or None
                yield Event(_snapped(time_s, blanks_s), EventKind.SHOCK, value=energy)
        elif (note := record.annotation_evt) and note.name.startswith(_NOTABLE):
            if (time_s := clock.event_s(note.std_hdr)) is not None:
                yield Event(time_s, EventKind.OTHER, note.name)
        elif (treatment := record.treatment_snapshot_evt) and (
            time_s := clock.event_s(treatment.std_hdr)
        ) is not None:
            yield Event(time_s, EventKind.OTHER, str(treatment.treatment_lbl))


def _deliveries(
    records: Sequence[Record], clock: DeviceClock, blanks_s: list[float]
) -> Iterator[Delivery]:
    for shock in (record.defib_fire_evt for record in records if record.defib_fire_evt):
        if (time_s := clock.event_s(shock.std_hdr)) is not None:
            tenths = measured(shock.energy_del), measured(shock.patient_tti)
            yield Delivery(_snapped(time_s, blanks_s), *(v / 10 if v else None for v in tenths))


def _snapped(shock_s: float, blanks_s: list[float]) -> float:
    """The device blanks the ECG from the moment of the shock, which dates it best."""
    nearest_s = min(blanks_s, key=lambda blank_s: abs(blank_s - shock_s), default=np.inf)
    return nearest_s if -2 <= nearest_s - shock_s <= 2 + MAX_DRIFT * shock_s else shock_s
