"""The decoders' free parameters, which were chosen on the validation corpus."""

from __future__ import annotations

from dataclasses import dataclass

from annot.engines.music.lines import LineSettings
from annot.engines.neural.beats import BeatSettings
from annot.engines.neural.chords import ChordSettings
from annot.engines.neural.form import FormSettings
from annot.engines.neural.given.anchors import AnchorSettings
from annot.engines.neural.given.chords import CarriedChordSettings
from annot.engines.neural.given.notes import CarriedNoteSettings
from annot.engines.neural.given.sections import CarriedSectionSettings
from annot.engines.neural.keys import KeySettings
from annot.engines.neural.lines import LineWeights
from annot.engines.neural.notes import NoteSettings
from annot.engines.neural.repeats import RepeatSettings
from annot.engines.neural.slashes import SlashSettings
from annot.engines.neural.voice import VoiceSettings


@dataclass(frozen=True)
class Settings:
    melody: LineWeights = LineWeights(
        LineSettings(usual_pitch=65, pitch_spread=40, bigram_weight=0.5, note_cost=-2.7, rest_bonus=-0.3),
        voicing_weight=0.4,
        pitch_weight=0.16,
        onset_weight=1.3,
        sung_pitch_doubt=0.6,
        sung_note_cost=0.8,
    )
    bass: LineWeights = LineWeights(
        LineSettings(usual_pitch=38, pitch_spread=40, bigram_weight=0.5, note_cost=-2.2, rest_bonus=-0.5),
        voicing_weight=0.35,
        pitch_weight=0.35,
        onset_weight=2.4,
    )
    voice: VoiceSettings = VoiceSettings()
    chords: ChordSettings = ChordSettings()
    melody_repeats: RepeatSettings = RepeatSettings()
    keys: KeySettings = KeySettings()
    beats: BeatSettings = BeatSettings()
    form: FormSettings = FormSettings()
    notes: NoteSettings = NoteSettings()
    slashes: SlashSettings = SlashSettings()
    anchors: AnchorSettings = AnchorSettings()
    carried_chords: CarriedChordSettings = CarriedChordSettings()
    carried_notes: CarriedNoteSettings = CarriedNoteSettings()
    carried_sections: CarriedSectionSettings = CarriedSectionSettings()
