"""Picon et al., "Mixed convolutional and long short-term memory network for the detection of lethal
ventricular arrhythmia". PLOS ONE 14(5), 2019. doi:10.1371/journal.pone.0216756

On 4 s of its relabelled public data, it reports Se 99.7% and Sp 98.9% for its network.

Departures: the widths and pooling of Kiranyaz's CNN, and all sizes of Zubair's, are the project's.
The SVM's search has 14 trials on a sample, and its features' tails are drawn in. Its best 8
features, which the paper does not list, are selected by a forest.
"""

from dataclasses import replace

from engine.filters import FilterChoice
from engine.published.definition import Block, Method, NetworkSettings, SvmSettings

_CNN_LSTM = NetworkSettings((Block(filters=32, width=3, pool=7),) * 2, lstm=20, learning_rate=8e-3)
_KIRANYAZ = NetworkSettings((Block(32, 15, 6), Block(16, 15, 6)), (10,), averaged=24)
_ZUBAIR = NetworkSettings((Block(16, 5, 4),) * 3, (16,))
_ACHARYA_BLOCKS = Block(3, 5, 2), Block(5, 5, 2), Block(10, 5, 2), Block(10, 4, 2)
_ACHARYA = NetworkSettings(_ACHARYA_BLOCKS, (10, 5), leak=0.01, learning_rate=8e-3)
_PROPOSED = "Picon's two convolutions and an LSTM"

METHODS = tuple(
    Method(
        name,
        label,
        f"{what}, on {seconds} s of clean ECG",
        FilterChoice("none"),
        seconds,
        classifier,
        training_segments=20_000 if isinstance(classifier, SvmSettings) else 80_000,
        reported=reported,
    )
    for name, label, what, seconds, classifier, reported in (
        ("cnn-lstm", "CNN-LSTM, 4 s", _PROPOSED, 4, replace(_CNN_LSTM, steps=5000), 99.3),
        ("cnn-lstm-2s", "CNN-LSTM, 2 s", _PROPOSED, 2, _CNN_LSTM, 98.1),
        ("cnn-lstm-3s", "CNN-LSTM, 3 s", _PROPOSED, 3, _CNN_LSTM, None),
        ("cnn-lstm-8s", "CNN-LSTM, 8 s", _PROPOSED, 8, _CNN_LSTM, 99.6),
        ("svm", "SVM, 30 features", "Picon's SVM with 30 features", 4, SvmSettings(30), 98.4),
        ("svm-8", "SVM, 8 features", "Picon's SVM with the best 8", 4, SvmSettings(8), 99.0),
        ("kiranyaz", "CNN of Kiranyaz", "Kiranyaz's CNN", 4, _KIRANYAZ, 98.9),
        ("zubair", "CNN of Zubair", "Zubair's CNN", 4, _ZUBAIR, 95.9),
        ("acharya", "CNN of Acharya", "Acharya's CNN", 4, _ACHARYA, 98.2),
    )
)

REPORTED_DAVIES_BOULDIN = {"Learned": 1.073, "Classical": 1.472}
"""Of the t-SNE map of each kind of features."""
