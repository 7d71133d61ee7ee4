"""What devices note beside their signals. The real counts are of the files' own records."""

from collections import Counter
from dataclasses import astuple, replace

import pytest

from engine.analysis.cache import analyse_file
from engine.device_log import NO_LOG, LogKind, Vital
from engine.formats import read_recording
from engine.review.document import editable_events
from tests.engine.formats import builders
from tests.engine.formats.builders import POWER_ON, zoll_header, zoll_json, zoll_records


def test_the_zoll_case_keeps_all_that_it_noted(zoll_recording):
    log = zoll_recording.log
    assert (len(log.vitals), len(log.releases), len(log.analyses)) == (196, 2555, 1352)
    assert Counter(one.code for one in log.analyses) == {5: 1309, 3: 43}
    valid = Counter(vital for report in log.vitals for vital in report.values)
    assert [valid[v] for v in (Vital.HEART_RATE, Vital.ETCO2, Vital.SPO2)] == [180, 163, 142]
    assert [one.text for one in log.pressures][::5] == ["95/62 (73)", "156/90 (112)", "100/66 (78)"]
    readings_s = [one.time_s for one in log.entries if one.text == "NIBP Reading"]
    assert [one.time_s for one in log.pressures] == pytest.approx(readings_s, abs=1.5)
    assert astuple(log.delivery_at(zoll_recording.shocks_s[0]))[1:] == (178.8, 89.3)
    assert log.releases[100].velocity_mm_s == pytest.approx(16.48 * 25.4, abs=0.1)
    kinds = Counter(one.kind for one in log.entries)
    assert (kinds[LogKind.ALARM], kinds[LogKind.MACHINE_START], kinds[LogKind.CHARGE]) == (21, 4, 3)
    # Of 718, nearly all are from other days.
    assert sum(one.text == "Self Test Passed" for one in log.entries) <= 2
    assert len(editable_events(zoll_recording)) == 1


def test_the_lifepak_case_keeps_all_that_it_noted(real_data):
    log = read_recording(real_data / "cpr" / "lifepak15.zip").log
    assert len(log.vitals) == 33 + 5 + 5 + 1  # reports, charges, shocks, the first rhythm
    assert log.vitals[1].values == {Vital.HEART_RATE: 59, Vital.IMPEDANCE: 57}
    assert [one.impedance_ohm for one in log.deliveries] == [54, 58, 62, 62, 62]
    stray, *periods = log.periods(LogKind.CPR_START, LogKind.CPR_STOP)
    assert (len(periods), stray.duration_s < 5) == (4, True)
    assert (periods[0].start_s, periods[-1].end_s) == pytest.approx((7253, 8364), abs=1)


def leaf(value, unit=2, status=0):
    return {"TrendData": {"DataStatus": status, "Val": {"@Units": unit, "#text": value}}}


def trend(at_s, **values):
    return {"TrendRpt": zoll_header(at_s - 1.3, at_s) | {"Trend": values}}


def zoll_with(tmp_path, *records):
    (tmp_path / "case.json").write_bytes(zoll_json([*zoll_records(), *records]))
    return tmp_path / "case.json"


def test_only_valid_values_in_a_known_unit_count_and_a_cuff_reading_counts_once(tmp_path):
    taken = POWER_ON.replace(day=5, hour=0, minute=16, second=10).isoformat()  # at 1000 s
    cuff = {"Sys": leaf(95), "Dia": leaf(62), "Map": leaf(0, status=1), "Time": taken}
    file = zoll_with(
        tmp_path,
        trend(1003, Hr=leaf(82, 10), Etco2=leaf(47), Temp=leaf(352, 3), Nibp=cuff),
        trend(1009, Hr=leaf(-21846, 10, 1), Etco2=leaf(6, unit=1), Spo2=leaf("-"), Nibp=cuff),
        trend(1010, Hr=[], Ibp=[7, {"Map": leaf(40)}], Nibp="none"),
    )
    recording = read_recording(file)
    first, *others = recording.log.vitals
    assert first.values == {Vital.HEART_RATE: 82, Vital.ETCO2: 47, Vital.TEMPERATURE: 35.2}
    assert (first.time_s, [one.values for one in others]) == (pytest.approx(1003), [{}, {}])
    assert [(round(p.time_s), p.site, p.text) for p in recording.log.pressures] == [
        (1000, "cuff", "95/62"),
        (1010, "IBP2", "?/? (40)"),
    ]
    assert not any("not understood" in warning for warning in recording.warnings)


def test_zoll_xml_states_a_value_s_unit_as_an_attribute(tmp_path):
    def value(tag, number, unit):
        data = f'<DataStatus>0</DataStatus><Val Units="{unit}">{number}</Val>'
        return f"<{tag}><TrendData>{data}</TrendData></{tag}>"

    report = (
        "<TrendRpt><StdHdr><MsecTime>1003000</MsecTime></StdHdr>"
        f"<Trend>{value('Etco2', 47, 2)}{value('Fico2', 1, 1)}</Trend></TrendRpt></FullDisclosure>"
    )
    content = builders.zoll_xml().replace(b"</FullDisclosure>", report.encode())
    (tmp_path / "case.xml").write_bytes(content)
    assert read_recording(tmp_path / "case.xml").log.vitals[0].values == {Vital.ETCO2: 47}


def test_an_odd_value_costs_neither_its_shock_nor_its_compression(tmp_path):
    records = zoll_records()
    for record in records:
        record.get("DefibFireEvt", {})["PatientTti"] = {"odd": []}
        record.get("CprCompression", {})["RelVelocity"] = "n/a"
    (tmp_path / "case.json").write_bytes(zoll_json(records))
    recording = read_recording(tmp_path / "case.json")
    assert Counter(e.kind for e in recording.events) == {"shock": 1, "compression": 1, "other": 1}
    assert [astuple(one)[1:] for one in recording.log.deliveries] == [(178.8, None)]


def test_the_log_survives_the_cache_and_is_no_part_of_the_fingerprint(tmp_path):
    result = {"AnalysisResult": {"StartTime": 1_001_000, "EndTime": 1_004_000, "ShockResult": 5}}
    file = zoll_with(
        tmp_path,
        trend(1003, Hr=leaf(82, 10), Nibp={"Sys": leaf(95)}),
        {"AedContinAnalysis": zoll_header(1002.7, 1004) | result},
        {"CprCompression": zoll_header(1001.2, 1002) | {"TimeStamp": 1002500, "RelVelocity": 1000}},
    )
    first, cached = (analyse_file(file).recording for _ in range(2))
    assert first is not cached
    assert cached.log == first.log
    assert all(astuple(cached.log))
    assert cached.log.vitals[0].values.keys() == {Vital.HEART_RATE}
    assert [astuple(one) for one in cached.log.analyses] == [(1001, 3, 5)]
    assert replace(cached, log=NO_LOG).fingerprint == first.fingerprint


def test_lifepak_ventilations_vitals_and_pressures(tmp_path):
    file = builders.write_lifepak(tmp_path)
    values = {
        "VitalsCO2": "31,5",
        "VitalsSPO2Saturation": 0,
        "VitalsSPO2SaturationStatus": 3,
        "VitalsNIBPSystolic": 110,
        "VitalsNIBPDiastolic": 70,
        "VitalsNIBPStatus": 0,
        "VitalsIP1Mean": 5,
        "VitalsIP1Status": 1,
        "AnnotationText": "Dr Secret",
    }
    stated = "".join(f"<Value Type='{name}'>{value}</Value>" for name, value in values.items())
    events = "".join(
        f"<Event Type='{kind}'><ElapsedTime>PT{at_s}S</ElapsedTime><Values>{v}</Values></Event>"
        for kind, at_s, v in (("Ventilation", 13, ""), ("Annotations", 14, stated))
    )
    log_file = tmp_path / "LP_CprEventLog.xml"
    log_file.write_text(log_file.read_text().replace("</Events>", f"{events}</Events>"))
    log = read_recording(file).log
    assert log.times_of(LogKind.VENTILATION) == [13]
    assert [one.values for one in log.vitals] == [{Vital.ETCO2: 31.5}]
    assert [(one.site, one.text) for one in log.pressures] == [("cuff", "110/70")]
    assert "Secret" not in repr(log)


def test_a_zoll_e_series_shock_keeps_its_delivered_energy_and_impedance(tmp_path):
    log = read_recording(builders.write_zoll_e(tmp_path)).log
    assert [astuple(one) for one in log.deliveries] == [(5.25, 131, 80)]
