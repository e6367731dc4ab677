"""The compiled convolution, against PyTorch's own."""

import shutil

import pytest

torch = pytest.importorskip("torch")
convolution = pytest.importorskip("annot.training.neural.convolution")


def answer_and_gradients(layer, x, slope):
    y = layer(x)
    return y, *torch.autograd.grad(y, [x, layer.weight, layer.bias], slope)


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
@pytest.mark.parametrize(
    ("frames", "pitches", "dilation"), [(1, 1, (1, 1)), (16, 88, (1, 1)), (37, 88, (4, 19)), (9, 72, (12, 24))]
)
def test_it_gives_pytorchs_answer_and_gradients(frames, pitches, dilation):
    torch.manual_seed(0)
    layer = convolution.Conv3x3(32, dilation)
    x, slope = torch.randn(2, 1, 32, frames, pitches, requires_grad=True)
    ours, theirs = answer_and_gradients(layer.train(), x, slope), answer_and_gradients(layer.eval(), x, slope)
    assert not torch.equal(ours[0], theirs[0]), "the compiled kernel was not used"
    for found, expected in zip(ours, theirs):
        torch.testing.assert_close(found, expected, rtol=0, atol=1e-4 * expected.abs().max().item())


def test_training_needs_no_compiler(monkeypatch):
    monkeypatch.setenv("PATH", "")
    layer, x = convolution.Conv3x3(16, (1, 2)), torch.ones(1, 16, 8, 8)
    assert torch.equal(layer.train()(x), layer.eval()(x))
