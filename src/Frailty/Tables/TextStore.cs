namespace Frailty;

/// <summary>A table's text. That of a large file can be let go once its columns are parsed, and is read again if it is still wanted.</summary>
internal sealed class TextStore(byte[] text, Func<byte[]>? again)
{
    private byte[]? held = text;

    public byte[] Text => held ??= again!();

    public void Release()
    {
        if (again is not null && held is not null)
        {
            held = null;

            // The arrays that follow must be able to take its place, and the collector would not look for it in time.
            GC.Collect(2, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        }
    }
}
