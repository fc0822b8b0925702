using System.Buffers.Binary;
using System.IO.Compression;

namespace Frailty;

/// <summary>Takes a table out of a gzip file or a zip, within the limits, and refuses one that is not whole.</summary>
internal static class Archives
{
    private static readonly string[] Companions = ["metadata", "readme", "license", "licence", "__macosx/", ".ds_store"];

    public static bool IsZip(byte[] bytes) => bytes is [(byte)'P', (byte)'K', 3, 4, ..];

    /// <summary>The content of an archive. Anything else, a workbook too, stays as it is.</summary>
    public static byte[] Unpack(byte[] bytes, string source)
    {
        bool gzip = bytes is [0x1F, 0x8B, ..];
        try
        {
            return gzip ? Gunzip(bytes, source)
                : IsZip(bytes) ? Unzip(bytes, source)
                : bytes;
        }
        catch (Exception error) when (error is InvalidDataException or IOException or NotSupportedException)
        {
            throw new InputException(
                $"{source} is a damaged or incomplete {(gzip ? "gzip file" : "zip file or workbook")}. Copy or download it again.",
                error
            );
        }
    }

    private static string TooCompressed(string source) =>
        $"{source} expands to more than {Limits.Expansion} times its size, or past 2 GB, which is the limit. "
        + "If it is sound, unpack it or save it as CSV first.";

    private static byte[] Gunzip(byte[] bytes, string source)
    {
        using var unpacked = new GZipStream(new MemoryStream(bytes), CompressionMode.Decompress);
        byte[] content = Bytes.Drain(unpacked, Limits.Expanded(bytes.Length), TooCompressed(source));

        // The runtime takes a cut-off stream for a whole one. A whole one ends with the size of its last member, and then perhaps with zeros.
        int filled = bytes.AsSpan().TrimEnd((byte)0).Length;
        bool several = bytes.AsSpan(2).IndexOf<byte>([0x1F, 0x8B, 0x08]) >= 0;
        bool EndsAt(int end) =>
            end >= 18
            && end <= bytes.Length
            && BinaryPrimitives.ReadUInt32LittleEndian(bytes.AsSpan(end - 4)) is var size
            && (size == content.Length || (several && size > 0 && size < content.Length));
        return Enumerable.Range(filled, 10).Any(EndsAt)
            ? IsZip(content)
                ? Unzip(content, source)
                : content
            : throw new InvalidDataException();
    }

    private static byte[] Unzip(byte[] bytes, string source)
    {
        using var archive = new ZipArchive(new MemoryStream(bytes));
        if (archive.Entries.Sum(entry => (double)entry.Length) > Limits.Expanded(bytes.Length))
        {
            throw new InputException(TooCompressed(source));
        }

        if (IsWorkbook(bytes))
        {
            return bytes;
        }

        OtherFormats.RefuseDocument(archive, source);
        ZipArchiveEntry[] files = [.. archive.Entries.Where(entry => entry.Name.Length > 0)];
        ZipArchiveEntry only = (
            files.Length == 1
                ? files
                : Array.FindAll(files, entry => !Companions.Any(word => entry.FullName.Contains(word, StringComparison.OrdinalIgnoreCase)))
        )
            is [{ IsEncrypted: false } table]
            ? table
            : throw new InputException(
                $"{source} is a zip {(files.Any(entry => entry.IsEncrypted) ? "with a password" : $"of {Count(files.Length, "file")}")}: "
                    + $"{List(files.Select(entry => Quote(entry.FullName)))}. Unpack it, and name the table."
            );
        using Stream stream = only.Open();
        byte[] content = Bytes.Drain(stream, Limits.Expanded(bytes.Length), TooCompressed(source));

        // The runtime does not check the sum. What lies inside may be a workbook, whose own size is checked in turn, but no further archive.
        return Crc32(content) != only.Crc32 ? throw new InvalidDataException()
            : !IsZip(content) ? content
            : IsWorkbook(content) ? Unzip(content, source)
            : throw new InputException($"{source} holds another zip. Unpack it, and name the table.");
    }

    private static bool IsWorkbook(byte[] bytes)
    {
        using var archive = new ZipArchive(new MemoryStream(bytes));
        return archive.Entries.Any(entry => entry.FullName.StartsWith("xl/", StringComparison.OrdinalIgnoreCase));
    }

    private static uint Crc32(byte[] content)
    {
        uint[] table =
        [
            .. Enumerable.Range(0, 256).Select(n => Enumerable.Range(0, 8).Aggregate((uint)n, (c, _) => (c >> 1) ^ ((c & 1) * 0xEDB88320))),
        ];
        uint sum = uint.MaxValue;
        foreach (byte next in content)
        {
            sum = table[(byte)(sum ^ next)] ^ (sum >> 8);
        }

        return ~sum;
    }
}
