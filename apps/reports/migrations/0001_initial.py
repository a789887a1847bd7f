import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('incidents', '0001_initial'),
    ]

    operations = [
        migrations.CreateModel(
            name='Export',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('report', models.CharField(choices=[('tracking-log', 'Tracking log'), ('eei-report', 'EEI report')], default='tracking-log', max_length=20)),
                ('trigger', models.CharField(choices=[('scheduled', 'Scheduled'), ('requested', 'On request'), ('final', 'Final')], max_length=10)),
                ('due_at', models.DateTimeField()),
                ('written_at', models.DateTimeField(null=True)),
                ('row_count', models.PositiveIntegerField(null=True)),
                ('content', models.BinaryField(null=True)),
                ('incident', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='exports', to='incidents.incident')),
            ],
            options={
                'ordering': ['-pk'],
                'constraints': [models.UniqueConstraint(fields=('incident', 'report', 'trigger', 'due_at'), name='one_export_per_slot')],
            },
        ),
    ]
