"""The parts of a ZOLL X Series export that are read. The parser skips everything else."""

from typing import Any

from msgspec import Raw, Struct, field

_Text = str | int  # the export writes a text of digits as a number


class _Fields(Struct, rename="pascal", gc=False):
    pass


class RecordHeader(_Fields):
    msec_time: float = 0.0
    dev_date_time: str = ""


class TimedRecord(_Fields):
    std_hdr: RecordHeader = field(default_factory=RecordHeader)


class Wave(_Fields):
    wave_type: int = 0
    sample_time: float = 0.0  # µs
    # Left as text until needed: as Python integers they would take ten times the memory.
    unpacked_samples: Raw = Raw(b"[]")
    sample_status: Raw = Raw(b"[]")


class WaveSlot(_Fields):
    wave_rec: Wave | None = None


class WaveFrame(TimedRecord):
    waveform: list[WaveSlot] | WaveSlot = []


class SensorFrame(TimedRecord):
    wave_rec: Wave | None = None


class CompressionRecord(TimedRecord):
    time_stamp: float | None = None  # ms, on the waveform clock
    comp_disp: float | None = None  # 1/1000 inch
    comp_type: int = 1
    rel_velocity: Any = None


class ShockRecord(TimedRecord):
    energy_sel: float | None = None  # J
    energy_del: float | None = None  # 0.1 J
    patient_tti: Any = None  # 0.1 Ohm


# Their fields may be anything: an odd one must cost no more than itself.
class TrendRecord(TimedRecord):
    trend: Any = None


class AnalysisRecord(TimedRecord):
    analysis_result: Any = None


class AlarmRecord(TimedRecord):
    dev_evt_code: Any = None


class AnnotationRecord(TimedRecord):
    name: str = field(default="", name="@EvtName")


class TreatmentRecord(TimedRecord):
    treatment_lbl: _Text = ""


class Patient(_Fields):
    first_name: _Text = ""
    last_name: _Text = ""
    patient_id: _Text = ""


class CaseSummary(_Fields):
    shock_cnt: int | None = None
    patient_data: Patient | None = None


class Configuration(_Fields):
    device_serial_number: _Text = ""


class ChannelScale(_Fields):
    chan_type: int = 0
    scalar: float = 0.0
    scalar_type: int = 0


class ChannelScales(_Fields):
    data_channel: list[ChannelScale] | ChannelScale = []


class Record(_Fields):
    """Exactly one field is set."""

    new_case: TimedRecord | None = None
    contin_wave_rec: WaveFrame | None = None
    cpr_accel_wave_rec: SensorFrame | None = None
    apls_load_signal_record: SensorFrame | None = None
    cpr_compression: CompressionRecord | None = None
    defib_fire_evt: ShockRecord | None = None
    annotation_evt: AnnotationRecord | None = None
    treatment_snapshot_evt: TreatmentRecord | None = None
    trend_rpt: TrendRecord | None = None
    aed_contin_analysis: AnalysisRecord | None = None
    alarm_evt: AlarmRecord | None = None
    ecg12_lead_rec: TimedRecord | None = None
    case_summary: CaseSummary | None = None
    device_configuration: Configuration | None = None
    data_channels: ChannelScales | None = None


class Disclosure(_Fields):
    # Parsed one by one, so that an odd record does not cost the whole case.
    full_disclosure_record: list[Raw] = []


class Disclosures(_Fields):
    full_disclosure: list[Disclosure] | Disclosure


class Export(Struct):
    case: Disclosures = field(name="ZOLL")
