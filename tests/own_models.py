"""Keras models as users write them, for windows of 13 × 3 and three classes."""

import numpy as np

from har_zoo._support.backend import keras

SHAPE = (13, 3)
L = keras.layers


def shaken(model, spread=0.15):
    """Biases and statistics that are not zero, as after training."""
    rng = np.random.default_rng(0)
    for weights in model.weights:
        if "float" in weights.dtype:
            weights.assign(np.array(weights) + rng.normal(0, spread, weights.shape).astype(weights.dtype))
    return model


def sequential(*layers, shape=SHAPE, head=True, **of_the_input):
    ending = [L.Dense(3, activation="softmax")] if head else []
    return shaken(keras.Sequential([keras.Input(shape, **of_the_input), *layers, *ending]))


def functional(body, shape=SHAPE):
    """`body` gives one tensor or several, each of which has a say in the answer."""
    window = keras.Input(shape)
    parts = [L.Reshape((-1,))(part) for part in keras.tree.flatten(body(window))]
    joined = L.Concatenate()(parts) if len(parts) > 1 else parts[0]
    return shaken(keras.Model(window, L.Dense(3, activation="softmax")(joined)))


class Doubled(L.Layer):
    """It has no `get_config`, so it cannot even be saved."""

    def __init__(self, factor):
        super().__init__()
        self.factor = factor
        self.inner = L.GRU(4)

    def call(self, x):
        return self.inner(x) * self.factor(2)


class Subclassed(keras.Model):
    def __init__(self):
        super().__init__()
        self.recurrent = L.Bidirectional(L.LSTM(4))
        self.head = L.Dense(3, activation="softmax")

    def call(self, x):
        return self.head(self.recurrent(x))


def subclassed():
    model = Subclassed()
    model(np.zeros((2, *SHAPE), "float32"))
    return shaken(model)


def every_merge(x):
    modes = ("concat", "sum", "mul", "ave", None)
    return [L.Bidirectional(L.SimpleRNN(3, return_sequences=mode != "sum"), merge_mode=mode)(x) for mode in modes]


def unusual_settings(x):
    return [
        L.GRU(3, reset_after=False, activation="relu", go_backwards=True, return_sequences=True)(x),
        L.GRU(3, use_bias=False, recurrent_activation="hard_sigmoid", dropout=0.3)(x),
        L.LSTM(3, activation="sigmoid", recurrent_activation="tanh", use_bias=False, unroll=True)(x),
        L.RNN(L.LSTMCell(3, activation="softsign"), go_backwards=True)(x),
    ]


def handed_states(x):
    _, *state = L.LSTM(3, return_state=True)(x)
    both = L.Bidirectional(L.LSTM(3, return_sequences=True, return_state=True))
    return both(x, initial_state=[*state, *state[::-1]])


def masked(x):
    present = keras.ops.any(keras.ops.not_equal(x, 0), axis=-1)
    start = L.Dense(3)(x[:, 0])
    x = L.Masking()(x)
    return [
        L.LSTM(3, return_sequences=True)(x),
        L.Bidirectional(L.GRU(3, return_sequences=True))(x),
        L.GRU(3, return_sequences=True, return_state=True, go_backwards=True)(x, initial_state=start, mask=present),
        L.SimpleRNN(3, zero_output_for_mask=True)(x),
    ]


def shared_and_nested(x):
    shared = L.GRU(3, return_sequences=True)
    nested = keras.Sequential([L.Dropout(0.5), keras.Sequential([L.LSTM(3)])])
    return nested(shared(shared(x))), shared(x * 2)


def attention(x):
    x = L.BatchNormalization()(L.Conv1D(4, 3)(L.Normalization(mean=[1, 2, 3], variance=[4, 5, 6])(L.Rescaling(0.5)(x))))
    x = L.LayerNormalization()(x + L.MultiHeadAttention(2, 4)(x, x))
    return L.GlobalAveragePooling1D()(L.Attention(name="attention")([x, x]))


def any_names():
    names = ["window", "attention", "probabilities", "_my läyer (1)", "flatten", "output"]
    kinds = [L.Conv1D(3, 3, name=names[0]), L.LSTM(3, return_sequences=True, name=names[1])]
    kinds += [L.Dense(3, name=names[2]), L.Dense(2, name=names[3]), L.Flatten(name=names[4]), L.Dense(4, name=names[5])]
    return sequential(*kinds)


LOWERED = {
    "stacked": lambda: sequential(L.LSTM(5, return_sequences=True), L.Dropout(0.5), L.SimpleRNN(4), shape=(37, 3)),
    "every_merge": lambda: functional(every_merge),
    "unusual_settings": lambda: functional(unusual_settings, (37, 3)),
    "handed_states": lambda: functional(handed_states, (37, 3)),
    "masked": lambda: functional(masked, (37, 3)),
    "masked_by_a_value": lambda: sequential(L.Masking(-9.5), L.LSTM(4, return_sequences=True), L.GRU(3)),
    "shared_and_nested": lambda: functional(shared_and_nested),
    "attention": lambda: functional(attention),
    "any_names": any_names,
    "subclassed": subclassed,
    "own_layer": lambda: sequential(L.Lambda(lambda x: x + 1), Doubled(lambda factor: factor)),
    "time_distributed": lambda: sequential(
        L.TimeDistributed(L.Conv1D(4, 3)), L.TimeDistributed(L.GRU(3)), L.LSTM(3), shape=(2, 8, 3)
    ),
    "fixed_batch": lambda: sequential(L.GRU(3), batch_size=32),
    "integers": lambda: sequential(L.Rescaling(1 / 64), L.GRU(3), dtype="int16"),
}
