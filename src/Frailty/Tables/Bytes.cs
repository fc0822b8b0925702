using System.Text;
using System.Text.Unicode;

namespace Frailty;

/// <summary>A file's content: loaded within the limits, unpacked, and as UTF-8 if it is text.</summary>
internal static class Bytes
{
    public static byte[] Load(Stream stream, string source)
    {
        byte[] bytes = Drain(
            stream,
            Limits.Bytes,
            $"{source} is larger than the limit of {Limits.Bytes / 1_000_000_000} GB. Leave out the columns that are not needed."
        );
        return Archives.Unpack(bytes, source);
    }

    public static Encoding CodePage(ReadOptions options)
    {
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        try
        {
            return Encoding.GetEncoding(options.Encoding ?? "windows-1252");
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            throw new InputException(
                Setting.Encoding,
                $"{Setting.Encoding} {Quote(options.Encoding)} is not known. Use a name such as windows-1250, iso-8859-2 or shift_jis.",
                error
            );
        }
    }

    /// <summary>Text as UTF-8 without a byte-order mark.</summary>
    public static byte[] AsUtf8(byte[] bytes, string source, ReadOptions options, List<string> warnings)
    {
        (Encoding? encoding, int mark) = bytes switch
        {
            [0xEF, 0xBB, 0xBF, ..] => (Encoding.UTF8, 3),
            [0xFF, 0xFE, 0, 0, ..] => (Encoding.UTF32, 4),
            [0, 0, 0xFE, 0xFF, ..] => (new UTF32Encoding(bigEndian: true, byteOrderMark: false), 4),
            [0xFF, 0xFE, ..] => (Encoding.Unicode, 2),
            [0xFE, 0xFF, ..] => (Encoding.BigEndianUnicode, 2),
            [not 0, 0, not 0, 0, ..] => (Encoding.Unicode, 0),
            [0, not 0, 0, not 0, ..] => (Encoding.BigEndianUnicode, 0),
            _ => ((Encoding?)null, 0),
        };
        if (encoding is null && !Utf8.IsValid(bytes))
        {
            encoding = CodePage(options);
            if (options.Encoding is null)
            {
                warnings.Add($"{source} is not Unicode, and was read as Windows-1252. If names look wrong, give its {Setting.Encoding}.");
            }
        }

        byte[] text = encoding is null ? bytes : Encoding.Convert(encoding, Encoding.UTF8, bytes, mark, bytes.Length - mark);
        int length = text.AsSpan().TrimEnd("\0\u001A"u8).Length;

        // A program may end its text with a NUL or two. More are what a crash leaves where the rest of the file should be.
        if (text.AsSpan(0, length).Contains((byte)0) || text.AsSpan(length).Count((byte)0) > 2)
        {
            int line = 1 + text.AsSpan(0, Array.IndexOf(text, (byte)0)).Count((byte)'\n');
            throw new InputException(
                line == 1
                    ? $"{source} holds NUL characters, so it is not text, a workbook or a Stata file. Save it as CSV."
                    : $"{source} has NUL characters from line {line}, as when a file is not written or copied to its end. "
                        + "Rows may be lost, so export it again."
            );
        }

        return length == text.Length ? text : text[..length];
    }

    public static byte[] Drain(Stream stream, long limit, string tooLarge)
    {
        long known = stream.CanSeek ? Math.Max(0, stream.Length - stream.Position) : 0;
        using var content = new MemoryStream(known <= limit ? (int)known : throw new InputException(tooLarge));
        byte[] buffer = new byte[1 << 16];
        for (int read; (read = stream.Read(buffer)) > 0; )
        {
            Core.Interruption.Check();
            content.Write(buffer, 0, content.Length + read <= limit ? read : throw new InputException(tooLarge));
        }

        return content.Capacity == content.Length ? content.GetBuffer() : content.ToArray();
    }
}
