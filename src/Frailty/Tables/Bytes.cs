using System.Buffers.Binary;
using System.IO.Compression;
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
        if (bytes is not [0x1F, 0x8B, ..])
        {
            return bytes;
        }

        string damaged = $"{source} is a damaged or incomplete gzip file. Copy or download it again.";
        try
        {
            using var unpacked = new GZipStream(new MemoryStream(bytes), CompressionMode.Decompress);
            byte[] content = Drain(unpacked, Limits.Expanded(bytes.Length), TooCompressed(source));

            // The runtime takes a cut-off stream for a whole one. A whole one ends with the size of its last member.
            uint last = bytes.Length >= 18 ? BinaryPrimitives.ReadUInt32LittleEndian(bytes.AsSpan(bytes.Length - 4)) : uint.MaxValue;
            bool several = bytes.AsSpan(2).IndexOf<byte>([0x1F, 0x8B, 0x08]) >= 0;
            return last == content.Length || (several && last < content.Length) ? content : throw new InputException(damaged);
        }
        catch (InvalidDataException error)
        {
            throw new InputException(damaged, error);
        }
    }

    public static string TooCompressed(string source) =>
        $"{source} expands to more than {Limits.Expansion} times its size, or past 2 GB, which is the limit. If it is sound, unpack it or save it as CSV first.";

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
                $"--encoding {Quote(options.Encoding)} is not known. Use a name such as windows-1250, iso-8859-2 or shift_jis.",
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
                warnings.Add($"{source} is not Unicode, and was read as Windows-1252. If names look wrong, give its --encoding.");
            }
        }

        byte[] text = encoding is null ? bytes : Encoding.Convert(encoding, Encoding.UTF8, bytes, mark, bytes.Length - mark);
        int length = text.AsSpan().TrimEnd("\0\u001A"u8).Length;
        return text.AsSpan(0, length).Contains((byte)0)
                ? throw new InputException($"{source} holds NUL characters, so it is not text, a workbook or a Stata file. Save it as CSV.")
            : length == text.Length ? text
            : text[..length];
    }

    private static byte[] Drain(Stream stream, long limit, string tooLarge)
    {
        long known = stream.CanSeek ? Math.Max(0, stream.Length - stream.Position) : 0;
        using var content = new MemoryStream(known <= limit ? (int)known : throw new InputException(tooLarge));
        byte[] buffer = new byte[1 << 16];
        for (int read; (read = stream.Read(buffer)) > 0; )
        {
            content.Write(buffer, 0, content.Length + read <= limit ? read : throw new InputException(tooLarge));
        }

        return content.Capacity == content.Length ? content.GetBuffer() : content.ToArray();
    }
}
