"""Running the plugin in two hosts that others wrote, and comparing its events with a Transcription's."""

import re
import subprocess

import numpy as np

OUTPUTS = ("melody", "contour", "bass", "notes", "chords", "key", "beats", "sections")
KEY = "annot:annot"
_PRINTED = re.compile(r" *([\d.]+)(?:, *([\d.]+))?: (.*)")


def expected(transcription, output):
    """Rows of start, end, and what it is: Hz, a label, or the place in the bar."""
    part = getattr(transcription, output)
    if part is None:
        return []
    if output == "contour":
        return [(time_s, time_s, hz) for time_s, hz in zip(part.time_s, part.f0_hz) if hz > 0]
    if output == "beats":
        return [(time_s, time_s, f"{place:g}") for time_s, place in part]
    if output in ("melody", "bass", "notes"):
        return [(onset_s, offset_s, 440 * 2 ** ((pitch - 69) / 12)) for onset_s, offset_s, pitch in part]
    return list(part)


def _row(output, start_s, duration_s, value, label):
    if output in ("melody", "contour", "bass", "notes"):
        return start_s, start_s + duration_s, float(value)
    return start_s, start_s + duration_s, label.partition(".")[2] if output == "beats" else label


def worst_error_s(rows, truth):
    """Infinite unless they are the same events."""

    def is_same(ours, theirs):
        return ours == theirs if isinstance(theirs, str) else abs(ours / theirs - 1) < 1e-3

    rows, truth = (sorted(side, key=lambda row: (row[0], row[2])) for side in (rows, truth))
    if len(rows) != len(truth) or not all(is_same(row[2], true[2]) for row, true in zip(rows, truth)):
        return np.inf
    return max((abs(row[i] - true[i]) for row, true in zip(rows, truth) for i in (0, 1)), default=0.0)


def simple_host(audio, output, **options):
    """The finished process of the SDK's `vamp-simple-host`, and the rows that it printed."""
    command = ["vamp-simple-host", f"{KEY}:{output}", audio]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=600, **options)
    rows = []
    for start, duration, rest in _PRINTED.findall(done.stdout):
        value, _, label = (f" {rest}" if output == "beats" else rest).partition(" ")
        rows.append(_row(output, float(start), float(duration or 0), value, label))
    return done, rows


class Instance:
    """The plugin in this process, through the SDK's host library."""

    def __init__(self, rate, **parameters):
        import vampyhost

        self.rate, self.plugin = rate, vampyhost.load_plugin(KEY, rate, vampyhost.ADAPT_NONE)
        for name, value in parameters.items():
            (declared,) = [p for p in self.plugin.parameters if p["identifier"] == name.replace("_", "-")]
            number = declared["valueNames"].index(value) if isinstance(value, str) else value
            self.plugin.set_parameter_value(declared["identifier"], number)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.plugin.unload()

    def initialise(self, channels=1, step=None, block=None):
        self.block = block or self.plugin.get_preferred_block_size()
        self.step = step or self.block
        try:
            return self.plugin.initialise(channels, self.step, self.block)
        except TypeError:  # how this host reports a refusal
            return False

    def feed(self, samples, start_s=0):
        import vampyhost

        channels = np.atleast_2d(np.asarray(samples, np.float32).T)
        padded = np.pad(channels, ((0, 0), (0, self.block)))
        for first in range(0, channels.shape[1], self.step):
            time = vampyhost.frame_to_realtime(first + round(start_s * self.rate), self.rate)
            assert not self.plugin.process_block(padded[:, first : first + self.block].copy(), time)

    def finish(self):
        found = self.plugin.get_remaining_features()
        return {OUTPUTS[i]: [self._read(OUTPUTS[i], feature) for feature in found[i]] for i in found}

    @staticmethod
    def _read(output, feature):
        duration_s = feature["duration"].to_float() if "duration" in feature else 0
        return _row(
            output, feature["timestamp"].to_float(), duration_s, feature.get("values", [0])[0], feature["label"]
        )
